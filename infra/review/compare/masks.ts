// Finds columns that a plan masked at the base, and that will reach the lake with less protection: in the same
// table, through a wildcard, under another name or through another plan.
import type { Masks, Plan } from '../../plan/model/index.js';
import { isListed } from '../../plan/tables/columns.js';
import { covers, isWildcard, lakeName, lakeTableName, splitTableName } from '../../plan/tables/names.js';
import { code } from '../markdown/text.js';
import type { Alert } from '../model.js';
import { mentionedSources, type Table, tablesOf } from './tables.js';

type Mask = Masks[string];

const PROTECTION: Readonly<Record<Mask, number>> = { last4: 1, hash: 2, nullify: 3, drop: 3 };

/** @param earlier `plan` at the base. @param basePlans those at the base that read the same database. */
export function maskAlerts(plan: Plan, earlier: Plan | undefined, basePlans: readonly Plan[]): Alert[] {
  const messages = basePlans
    .filter((other) => other.tables.some((entry) => 'mask' in entry && Object.keys(entry.mask).length > 0))
    .flatMap((masking) => exposures(plan, earlier, masking));
  return [...new Set([...messages, ...unlistings(plan, earlier)])].map((message) => ({
    kind: 'mask-removed',
    message,
  }));
}

/** Without `columns`, all that the list kept out is read. */
function unlistings(plan: Plan, earlier: Plan | undefined): string[] {
  const hasList = ({ entry }: Pick<Table, 'entry'>): boolean => 'read' in entry && entry.columns !== undefined;
  if (!earlier?.tables.some((entry) => hasList({ entry }))) return [];
  const sources = mentionedSources([plan, earlier]);
  const listed = new Set(
    tablesOf(earlier, sources)
      .filter(hasList)
      .map(({ name }) => name),
  );
  return tablesOf(plan, sources)
    .filter((table) => listed.has(table.name) && !hasList(table))
    .map(
      ({ name }) =>
        `Plan ${code(plan.name)}: ${code(name)} loses its \`columns\`, so all that the list kept out reach the lake.`,
    );
}

function exposures(plan: Plan, earlier: Plan | undefined, masking: Plan): string[] {
  const sources = [...mentionedSources([plan, masking]), ...overlaps(plan, masking)];
  const guardedLike = candidatesAmong(tablesOf(masking, sources).filter((table) => masksOf(table).length > 0));
  const earlierTables = new Map(tablesOf(earlier, sources).map((table) => [table.name, table]));
  const exposed = (table: Table, guarded: Table, column: string): boolean =>
    mayCarry(table, guarded, column, masking === earlier);
  return tablesOf(plan, sources).flatMap((table) => {
    const previous = earlier?.source === plan.source ? earlierTables.get(table.name) : undefined;
    return guardedLike(table).flatMap((guarded) =>
      masksOf(guarded).flatMap(([column, was]) => {
        const level = protection(table, column);
        if (level >= PROTECTION[was] || !exposed(table, guarded, column)) return [];
        if (previous && exposed(previous, guarded, column) && protection(previous, column) <= level) return [];
        const elsewhere = masking === earlier ? '' : ` in plan ${code(masking.name)}`;
        return `${exposureText(plan, table, column)}; its mask was ${code(was)}${elsewhere}.`;
      }),
    );
  });
}

/** An index, so that a plan of thousands of tables is not compared each with each. */
function candidatesAmong(guarded: readonly Table[]): (table: Table) => readonly Table[] {
  const keysOf = ({ name, from }: Table): string[] => [name, lakeTableName(from ?? name)];
  const byKey = new Map<string, Table[]>();
  for (const table of guarded) for (const key of keysOf(table)) byKey.set(key, [...(byKey.get(key) ?? []), table]);
  return (table) => (table.from ? [...new Set(keysOf(table).flatMap((key) => byKey.get(key) ?? []))] : guarded);
}

function exposureText(plan: Plan, table: Table, column: string): string {
  const mask = maskOf(table, column);
  const form = mask ? `masked only by ${code(mask)}` : 'in clear text';
  const subject = table.from ? `${code(table.from)} reaches` : `the query ${code(table.name)} may reach`;
  return `Plan ${code(plan.name)}: column ${code(column)} of ${subject} the lake ${form}`;
}

/** Whether `table` reads the column that `guarded` masks. For SQL that can only be told from the words in it. */
function mayCarry(table: Table, guarded: Table, column: string, samePlan: boolean): boolean {
  if (samePlan && table.name === guarded.name) return true;
  if (table.from && guarded.from) return covers(table.from, guarded.from) && covers(guarded.from, table.from);
  const [sql, guardedSql] = [sqlOf(table), sqlOf(guarded)];
  if (!guarded.from) return sql === guardedSql;
  const words = sql.split(/[^\p{L}\p{N}_$]+/u);
  const source = splitTableName(guarded.from).at(-1) ?? '';
  const readsTable = isWildcard(source)
    ? words.some((word) => covers(source, word))
    : sql.includes(source.toLowerCase());
  return readsTable && (sql.includes(column.toLowerCase()) || /(select|distinct|,|\.)\s*\*/.test(sql));
}

function sqlOf({ entry }: Table): string {
  if (!('read' in entry)) return '';
  const parts = entry.parts?.type === 'listed' ? entry.parts.list : [];
  return [entry, ...parts].map(({ query = '' }) => query.toLowerCase()).join('\n');
}

/** For wildcards of which neither holds the other, a pattern that both match: `a*` and `*z` give `a*z`. */
function overlaps(one: Plan, other: Plan): string[] {
  const [patterns = [], others = []] = [one, other].map((plan) => mentionedSources([plan]).filter(isWildcard));
  const longer = (a: string, b: string): string => (a.length > b.length ? a : b);
  const start = (pattern: string): string => pattern.slice(0, pattern.indexOf('*'));
  const end = (pattern: string): string => pattern.slice(pattern.lastIndexOf('*') + 1);
  return patterns.flatMap((a) => others.map((b) => `${longer(start(a), start(b))}*${longer(end(a), end(b))}`));
}

function masksOf({ entry }: Table): [string, Mask][] {
  return 'mask' in entry ? Object.entries(entry.mask) : [];
}

function maskOf(table: Table, column: string): Mask | undefined {
  return masksOf(table).find(([masked]) => lakeName(masked) === lakeName(column))?.[1];
}

function protection(table: Table, column: string): number {
  const mask = 'read' in table.entry && !isListed(table.entry, column) ? 'drop' : maskOf(table, column);
  return mask ? PROTECTION[mask] : 0;
}
