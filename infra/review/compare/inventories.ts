// What a change in a database, as its inventory shows it, does to each plan that reads it.
import { deploymentsIn } from '../../plan/deployment.js';
import { differ, type TableDifference, tableDifferences } from '../../plan/inventory/changes.js';
import { inventoryPath } from '../../plan/inventory/file.js';
import type { Deployment, Environment } from '../../plan/model/index.js';
import type { InventoryEffect, InventoryReview } from '../model.js';
import type { Comparison } from './comparison.js';
import { changeOf, pairByName } from './settings.js';

export function reviewInventories(environment: Environment, comparison: Comparison): InventoryReview[] {
  const { catalogs, repositories } = comparison;
  return Object.keys(environment.connections).flatMap((connection) => {
    const [before, after] = [catalogs.before, catalogs.after].map(
      (all) => all.get(environment.name)?.get(connection)?.inventory,
    );
    if (!differ(before, after)) return [];
    const tables = tableDifferences(before, after);
    const readers = deploymentsIn(repositories.after, environment).filter(({ plan }) => plan.source === connection);
    const byName = new Map(tables.map((table) => [table.name, table]));
    const count = (change: string): number => tables.filter((table) => table.change === change).length;
    return {
      file: inventoryPath(environment.name, connection),
      environment: environment.name,
      connection,
      change: changeOf({ before, after }),
      tables: { added: count('added'), changed: count('changed'), removed: count('removed') },
      planFiles: readers.map(({ plan }) => plan.file),
      effects: before && after ? readers.flatMap((reader) => effectsOn(reader, byName, comparison)) : [],
    };
  });
}

function effectsOn(
  deployment: Deployment,
  differences: ReadonlyMap<string, TableDifference>,
  comparison: Comparison,
): InventoryEffect[] {
  const [old = [], next = []] = (['before', 'after'] as const).map((side) => comparison.tablesOf(deployment, side));
  return pairByName(old, next).flatMap((pair): InventoryEffect[] => {
    const { name, before, after, latest } = pair;
    const effect = {
      plan: deployment.plan.name,
      table: name,
      change: changeOf(pair),
      isNamed: latest.entry.name !== undefined,
    };
    if (!before || !after) return [{ ...effect, rows: after?.source?.rows, differences: [] }];
    const found = after.reads.flatMap((table) => differences.get(table) ?? []);
    return found.length > 0 ? [{ ...effect, differences: found }] : [];
  });
}
