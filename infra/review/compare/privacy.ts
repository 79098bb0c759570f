// Data that newly reaches the lake in clear, and data that is there already and that a guardrail newly forbids.
import { deploymentOf, rulesInForce } from '../../plan/deployment.js';
import { deniedBy, sensitiveBy } from '../../plan/guardrails/patterns.js';
import { referenceTo } from '../../plan/inventory/catalog.js';
import { catalogFor } from '../../plan/inventory/check.js';
import type { Flow } from '../../plan/inventory/flow.js';
import { maskedColumns } from '../../plan/inventory/guards.js';
import { personalInClear } from '../../plan/inventory/personal.js';
import type { Deployment, Plan } from '../../plan/model/index.js';
import type { Origin } from '../../plan/sql/scope.js';
import { matchesPattern, splitTableName } from '../../plan/tables/names.js';
import { digest } from '../../plan/text/digest.js';
import { code, names } from '../markdown/text.js';
import type { Alert, AlertKind } from '../model.js';
import type { Comparison } from './comparison.js';
import { onSameDatabase } from './second-connection.js';
import type { Named } from './settings.js';

export function privacyAlerts(plan: Named<Plan>, comparison: Comparison): Alert[] {
  const earlier = comparison.deploymentsOf('before', plan.before);
  const personal = comparison.deploymentsOf('after', plan.after).flatMap((after) => {
    const before = earlier.find(({ environment }) => environment.name === after.environment.name);
    return newlyPersonal(before && comparison.loadedBy(before), comparison.tablesOf(after));
  });
  const guarded = earlier.flatMap((before) => newlyGuarded(before, plan.after, comparison));
  const alerts = (kind: AlertKind, texts: readonly string[]): Alert[] =>
    [...new Set(texts)].map((text) => ({ kind, message: `Plan ${code(plan.name)}${text}.` }));
  return [
    ...alerts('mask-removed', unmaskedElsewhere(plan, comparison)),
    ...alerts('personal-data', personal),
    ...alerts('already-in-lake', guarded),
  ];
}

/** Columns that the base masks, and that this plan newly takes in clear under another table's name. */
function unmaskedElsewhere({ before, after }: Named<Plan>, comparison: Comparison): string[] {
  if (!after || digest(before ?? null) === digest(after)) return [];
  return comparison.deploymentsOf('after', after).flatMap((deployment) => {
    const catalog = catalogFor(comparison.catalogs.after, deployment);
    if (!catalog) return [];
    const loadedBy = (plan?: Plan): readonly Flow[] => {
      const there = comparison
        .deploymentsOf('before', plan)
        .find((one) => one.environment.name === deployment.environment.name);
      return (there && comparison.loadedBy(there)) ?? [];
    };
    const masked = maskedColumns(onSameDatabase(after, comparison).flatMap(loadedBy), catalog);
    const inClear = (flows: readonly Flow[]): string[] =>
      flows.flatMap(({ name: table, columns, named }) =>
        columns.flatMap(({ name, mask, origins }) => {
          // Where the entry names the masked table itself, `masks.ts` finds it without an inventory.
          const isHidden = (origin: Origin): boolean => {
            const source = masked.get(referenceTo(origin))?.source;
            return source !== undefined && !named.includes(source.name);
          };
          const origin = mask ? undefined : origins.find(isHidden);
          return origin
            ? `: ${code(`${table}.${name ?? '?'}`)} brings the masked column ${code(referenceTo(origin))} to the lake in clear text`
            : [];
        }),
      );
    const known = new Set(inClear(loadedBy(before)));
    return inClear(comparison.tablesOf(deployment) ?? []).filter((text) => !known.has(text));
  });
}

/** A column that had a mask is left to the alert on masks. */
function newlyPersonal(before: readonly Flow[] = [], after: readonly Flow[] = []): string[] {
  const known = new Map(before.map(({ name, columns }) => [name, new Set(columns.map((column) => column.name))]));
  const found = after.flatMap((flow) => {
    const columns = personalInClear(flow).filter((column) => !known.get(flow.name)?.has(column));
    return columns.length > 0 ? [{ table: flow.name, columns }] : [];
  });
  // The same columns in many tables are one decision, and are said once.
  const tablesOf = new Map<string, string[]>();
  for (const { table, columns } of found)
    if (!tablesOf.get(names(columns))?.push(table)) tablesOf.set(names(columns), [table]);
  return [...tablesOf].map(([columns, tables]) => `: ${columns} of ${names(tables)}`);
}

function newlyGuarded(before: Deployment, next: Plan | undefined, comparison: Comparison): string[] {
  const { plan, environment } = before;
  const { guardrails } = comparison.repositories.after;
  const [old, rules] = [before, deploymentOf(guardrails, plan, environment)].map((one) =>
    rulesInForce(one, comparison.now),
  );
  const added = (rule: 'sensitiveColumns' | 'deniedTables'): string[] =>
    (rules?.[rule] ?? []).filter((pattern) => !old?.[rule]?.some((known) => matchesPattern(known, pattern)));
  const [sensitive, denied] = [added('sensitiveColumns'), added('deniedTables')];
  if (sensitive.length + denied.length === 0) return [];
  const place = ` in ${code(environment.name)}`;
  const loaded = comparison.loadedBy(before);
  const masking =
    plan.kind === 'cdc'
      ? 'Leave the column out in DMS, and drop it from the history table'
      : 'To remove them, give the column a `mask`: the next run reloads the table and deletes its old files';
  const deleting = 'To remove the rows, delete the table from the lake';
  if (!loaded) {
    const isMasked = (pattern: string): boolean =>
      !pattern.includes('*') &&
      !!next?.tables.every(
        (entry) => 'mask' in entry && Object.keys(entry.mask).some((one) => matchesPattern(pattern, one)),
      );
    const open = sensitive.filter((pattern) => !isMasked(pattern));
    const mayRead = plan.tables.some(({ name, from }) => !name || !from || deniedBy(denied, splitTableName(from)));
    return [
      open.length > 0 &&
        `${place}: if a table has an unmasked column that matches ${names(open)}, the next run fails for it, and the clear values stay in the lake. ${masking}`,
      denied.length > 0 &&
        mayRead &&
        `${place}: if it has loaded a table that matches ${names(denied)}, the rows stay in the lake. ${deleting}`,
    ].filter((text) => text !== false);
  }
  const after = comparison.deploymentsOf('after', next).find((one) => one.environment.name === environment.name);
  const kept = new Map(after && comparison.tablesOf(after)?.map((flow) => [flow.name, flow]));
  const catalog = (['before', 'after'] as const)
    .map((side) => comparison.catalogs[side].get(environment.name)?.get(plan.source))
    .find(Boolean);
  return loaded.flatMap(({ name: table, columns, reads }): string[] => {
    if (reads.flatMap((name) => catalog?.familyOf(name) ?? name).some((name) => deniedBy(denied, splitTableName(name))))
      return [`${place}: ${code(table)} holds rows that are now denied, and they stay in the lake. ${deleting}`];
    const isMaskedNow = (name?: string): boolean =>
      !!kept.get(table)?.columns.some((one) => one.name === name && one.mask);
    const clear = columns
      .filter(
        ({ name, mask, origins }) =>
          !mask && !isMaskedNow(name) && origins.some(({ column }) => sensitiveBy(sensitive, column)),
      )
      .map(({ name = '' }) => name);
    if (clear.length === 0) return [];
    const effect = kept.has(table)
      ? `The next run fails for it, and the clear values stay in the lake. ${masking}`
      : `The clear values stay in the lake. ${deleting}`;
    return [`${place}: ${code(table)} has ${names(clear)} in clear. ${effect}`];
  });
}
