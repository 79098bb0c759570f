// Holds what the survey found against the guardrails and masks, by the live database's own catalog.

import { maskOf } from '../../plan/check/extract.js';
import { connectionOf, rulesInForce } from '../../plan/deployment.js';
import { Catalog } from '../../plan/inventory/catalog.js';
import { isClearOnPurpose } from '../../plan/inventory/flow.js';
import { guardTables } from '../../plan/inventory/guards.js';
import type { Deployment, ExtractPlan, ExtractTable } from '../../plan/model/index.js';
import { syntaxOf } from '../../plan/sql/syntax.js';
import { inventoryOf } from '../inspect/inventory-of.js';
import type { CatalogTable } from '../protocol/catalog.js';
import type { SurveyedTable, SurveyOutput } from '../protocol/extract.js';
import type { Description } from '../protocol/source.js';

/** Whether views and SQL must be followed at all. */
export function hasGuards(deployment: Deployment<ExtractPlan>): boolean {
  const { deniedTables = [], sensitiveColumns = [] } = rulesInForce(deployment, new Date());
  const masks = deployment.plan.tables.flatMap(({ mask }) => Object.keys(mask));
  return deniedTables.length + sensitiveColumns.length + masks.length > 0;
}

/** The tables without those that a wildcard must leave out, and with an error for each that may not be read. */
export function guardedTables(
  deployment: Deployment<ExtractPlan>,
  { tables, catalog: related }: SurveyOutput,
): { tables: SurveyedTable[]; warnings: string[] } {
  const { plan } = deployment;
  const connection = connectionOf(deployment, plan.source);
  // A survey that release 0.1 ran has no catalog.
  const described = related?.tables ?? [];
  const live = {
    functions: [],
    schemasAreDatabases: false,
    ...related,
    tables: [...tables.flatMap(plainTable), ...described],
  };
  const catalog = new Catalog(inventoryOf(live, connection));
  const byLabel = new Map(catalog.tables.map((table) => [table.path.join('.'), table]));
  const planned = tables.map(({ name, entry, sourceTable }) => {
    return { name, index: entry, entry: plan.tables[entry] as ExtractTable, source: byLabel.get(sourceTable) };
  });
  const rules = rulesInForce(deployment, new Date());
  const guarded = guardTables(planned, { plan, catalog, rules, syntax: syntaxOf(connection.url) });
  const kept = new Set(guarded.tables.map(({ name }) => name));
  const unread = new Set(tables.filter(({ name, error }) => error && kept.has(name)).map(({ name }) => name));
  const errors = new Map(
    guarded.findings
      .filter(({ severity }) => severity === 'error')
      .reverse()
      .map((one) => [one.table, one]),
  );
  return {
    tables: tables
      .filter(({ name }) => kept.has(name))
      .map((table) => {
        const finding = errors.get(table.name);
        return finding ? { ...table, error: table.error ?? finding.message } : table;
      }),
    warnings: guarded.findings
      .filter(({ severity, table }) => severity === 'warning' && !unread.has(table ?? ''))
      .map(({ message }) => message),
  };
}

/** A table that has no view, parent or child to follow is known from its description alone. */
function plainTable({ description }: SurveyedTable): CatalogTable[] {
  if (!description?.relation || description.relation.catalog) return [];
  const { columns, dropped = [] } = description.columns;
  const unread = dropped.map((name) => ({
    name,
    type: '',
    kind: 'other' as const,
    lakeType: 'string',
    nullable: true,
  }));
  return [
    { table: description.relation, columns: [...columns.map(({ source }) => source), ...unread], key: [], parents: [] },
  ];
}

/**
 * A mask under a wildcard or in `defaults` passes over a table that lacks its column. So if the column is renamed, its
 * values would arrive in clear. Answers with the error, where a masked column is gone and an unmasked one is new.
 */
export function lostMask(entry: ExtractTable, earlier: Description, now: Description): string | undefined {
  const namesIn = ({ columns: { columns, dropped = [] } }: Description): string[] => [
    ...columns.map(({ source }) => source.name),
    ...dropped,
  ];
  const [old, present] = [namesIn(earlier), namesIn(now)];
  const wasClear = new Set(earlier.columns.columns.filter(({ mask }) => !mask).map(({ source }) => source.name));
  const unsettled = now.columns.columns
    .filter(({ mask, source }) => !mask && !isClearOnPurpose(entry, source.name))
    .map(({ source }) => source.name);
  const isSameTable = earlier.identity?.table && earlier.identity.table === now.identity?.table;
  for (const column of old.filter((name) => !wasClear.has(name) && maskOf(entry, name))) {
    const id = isSameTable ? earlier.identity?.columns[column] : undefined;
    const renamed = unsettled.filter((name) => id !== undefined && now.identity?.columns[name] === id);
    const added = present.includes(column) ? [] : unsettled.filter((name) => !old.includes(name));
    const suspects = renamed.length > 0 ? renamed : added;
    if (suspects.length === 0) continue;
    return (
      `Table ${now.columns.table}: the masked column "${column}" ${renamed.length > 0 ? 'is now called' : 'is gone, and may have become'} ` +
      `"${suspects.join('" or "')}", which has no mask. Add \`mask: { "${suspects[0]}": ${maskOf(entry, column)} }\`, ` +
      'or say `none` if it is meant to be in clear.'
    );
  }
  return undefined;
}
