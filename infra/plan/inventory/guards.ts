// Guardrails and masks that follow the data through views, partitions, inheritance and SQL. `validate` decides by
// these rules on an inventory, and `doctor` and each run on the live database's catalog.
import { deniedBy, sensitiveBy } from '../guardrails/patterns.js';
import type { ExtractPlan, Rules } from '../model/index.js';
import type { Origin } from '../sql/scope.js';
import type { Syntax } from '../sql/syntax.js';
import { droppedSettings, droppedWarning } from '../tables/inheritance.js';
import { lakeName, splitTableName } from '../tables/names.js';
import { type Catalog, referenceTo, writtenName } from './catalog.js';
import { type Finding, findingOn, type PlannedTable } from './finding.js';
import { type Flow, type FlowColumn, flowOf } from './flow.js';

export interface Guarded {
  /** Without those that a wildcard leaves out. */
  readonly tables: readonly Flow[];
  readonly findings: readonly Finding[];
}

export interface GuardContext {
  readonly plan: ExtractPlan;
  readonly catalog: Catalog;
  readonly rules: Rules;
  readonly syntax: Syntax;
}

export function guardTables(planned: readonly PlannedTable[], context: GuardContext): Guarded {
  const { plan, catalog, rules, syntax } = context;
  const flows = planned.map((table) => flowOf(table, catalog, syntax));
  const denials = new Map(flows.map((flow) => [flow, denialOf(flow, context)]));
  const read = new Set(flows.filter((flow) => !denials.get(flow)).map(({ source }) => source?.name));
  const leftOut = new Map(
    flows.flatMap((flow): [Flow, Finding][] => {
      const finding = flow.entry.name === undefined && whyLeftOut(flow, read, context);
      return finding ? [[flow, finding]] : [];
    }),
  );
  const tables = flows.filter((flow) => !leftOut.has(flow));
  const masked = maskedColumns(tables, catalog);
  const isGuarded = masked.size + (rules.deniedTables?.length ?? 0) + (rules.sensitiveColumns?.length ?? 0) > 0;
  const dropped = droppedSettings(plan);
  const findings = tables.flatMap((flow): Finding[] => {
    const denial = denials.get(flow);
    if (denial)
      return [findingOn(flow, 'error', 'deniedTables', `Table ${flow.name} ${denial}, so no plan may read it.`)];
    const has = (column: string): boolean => flow.columns.some(({ name = '' }) => lakeName(name) === lakeName(column));
    const warning = droppedWarning(dropped.get(flow.entry), flow.source && has);
    const gap = `lakeplan cannot follow table ${flow.name}, because ${flow.gaps.slice(0, 3).join('; ')}. Guardrails and masks do not see what arrives that way.`;
    return [
      ...flow.columns.flatMap((column) => exposure(flow, column, masked, rules) ?? []),
      ...(warning ? [findingOn(flow, 'warning', 'inherit', warning)] : []),
      ...(isGuarded && flow.gaps.length > 0 ? [findingOn(flow, 'warning', 'lineage', gap)] : []),
    ];
  });
  return { tables, findings: [...leftOut.values(), ...findings] };
}

/** How a table's rows or its SQL reach a denied table. */
function denialOf(
  { reads, named }: Pick<Flow, 'reads' | 'named'>,
  { catalog, rules }: GuardContext,
): string | undefined {
  for (const name of reads) {
    const denied = deniedThrough(name, catalog, rules);
    if (!denied) continue;
    const through = named.includes(name) ? '' : ' through a view';
    const shares = denied.table === name ? '' : `, which shares its rows with ${denied.table}`;
    return `reads ${name}${through}${shares}. The guardrail deniedTables denies that table ("${denied.pattern}")`;
  }
  return undefined;
}

/** The denied table that a table is, or shares rows with. */
export function deniedThrough(
  name: string,
  catalog: Catalog,
  { deniedTables }: Rules,
): { table: string; pattern: string } | undefined {
  for (const table of deniedTables?.length ? catalog.familyOf(name) : []) {
    const pattern = deniedBy(deniedTables, splitTableName(table));
    if (pattern) return { table, pattern };
  }
  return undefined;
}

/** A wildcard passes over a denied table, and over a child whose rows arrive with its parent's. */
function whyLeftOut(flow: Flow, read: ReadonlySet<string | undefined>, context: GuardContext): Finding | undefined {
  const { source, entry } = flow;
  if (!source) return undefined;
  const denial = denialOf({ reads: [source.name], named: [source.name] }, context);
  if (denial) {
    const message = `${entry.from} leaves out table ${flow.name}, which ${denial}. To end this warning, add it to \`except\`.`;
    return findingOn(flow, 'warning', 'deniedTables', message);
  }
  const parent = context.catalog.get(context.catalog.ancestorsOf(source.name).find((name) => read.has(name)) ?? '');
  if (!parent) return undefined;
  const own = source.columns.map(({ name }) => name).filter((name) => !parent.columns.some((one) => one.name === name));
  const rest =
    own.length > 0 ? ` Its own columns (${own.join(', ')}) do not: to have them, give it an entry of its own.` : '';
  const message = `${entry.from} leaves out ${source.name}, because its rows arrive with those of its parent ${parent.name}.${rest} If an earlier run loaded it as a table of its own, delete that from the lake. To end this warning, add it to \`except\`.`;
  return findingOn(flow, 'warning', 'inventory', message);
}

/** Each source column that the plan masks, also under the names of the tables that share its rows, to that table. */
export function maskedColumns(tables: readonly Flow[], catalog: Catalog): Map<string, Flow> {
  const masked = new Map<string, Flow>();
  for (const flow of tables) {
    const columns = flow.columns.filter(({ mask }) => mask).map(({ name = '' }) => name);
    for (const table of flow.source && columns.length > 0 ? catalog.familyOf(flow.source.name) : []) {
      for (const column of columns) masked.set(referenceTo({ table: splitTableName(table), column }), flow);
    }
  }
  return masked;
}

function exposure(
  flow: Flow,
  column: FlowColumn,
  masked: ReadonlyMap<string, Flow>,
  rules: Rules,
): Finding | undefined {
  if (column.mask) return undefined;
  const { name, origins } = column;
  const subject = `Table ${flow.name}: ${name === undefined || name === '*' ? 'a column' : `the column "${name}"`}`;
  const holds = (origin: Origin): string => `${subject} holds values of ${referenceTo(origin)}`;
  const mask =
    name === undefined
      ? 'Name it with AS and give it a `mask`'
      : `Add \`mask: { "${name}": hash }\` (or drop, nullify, last4)`;
  const sensitive = origins.find((origin) => sensitiveBy(rules.sensitiveColumns, origin.column));
  const pattern = sensitiveBy(rules.sensitiveColumns, sensitive?.column ?? name ?? '');
  if (pattern && name !== '*') {
    const what = sensitive && sensitive.column !== name ? `${holds(sensitive)}, which is` : `${subject} is`;
    return findingOn(
      flow,
      'error',
      'sensitiveColumns',
      `${what} sensitive by the guardrail sensitiveColumns ("${pattern}"). ${mask}.`,
    );
  }
  const hidden =
    masked.size > 0 && !column.isClearOnPurpose && origins.find((origin) => masked.has(referenceTo(origin)));
  const other = hidden && masked.get(referenceTo(hidden));
  if (!hidden || !other) return undefined;
  // Where the plan itself names the masked table, its author can see the second route.
  const isPlain = flow.named.includes(other.source?.name ?? '') && writtenName(hidden.table) === other.source?.name;
  const message = `${holds(hidden)}, which this plan masks in table ${other.name}. ${mask}, or say \`none\` if it is meant to be in clear.`;
  return findingOn(flow, isPlain ? 'warning' : 'error', 'mask', message);
}
