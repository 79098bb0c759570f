import type { TableDifference } from '../../plan/inventory/changes.js';
import { counted } from '../../plan/text/counted.js';
import type { InventoryEffect, InventoryReview } from '../model.js';
import { atMost } from './alerts.js';
import { code, names, number, roughly, series, table } from './text.js';

const MOST_ROWS = 100;

export function inventorySummary({ change, tables, effects }: InventoryReview): string {
  if (change === 'removed') return 'Plans that read this database are no longer checked against it.';
  if (change === 'added') return `It describes ${counted(tables.added, 'table')}, against which plans are now checked.`;
  const counts = Object.entries(tables).flatMap(([what, count]) =>
    count > 0 ? `${counted(count, 'table')} ${what}` : [],
  );
  if (counts.length === 0) return 'No table has changed, apart from estimates of size.';
  return `In the database: ${series(counts)}. ${effects.length > 0 ? 'Runs follow the database, whether or not this is merged:' : 'No plan reads them.'}`;
}

export function inventoryEffects({ effects }: InventoryReview): string {
  if (effects.length === 0) return '';
  const rows = effects.slice(0, MOST_ROWS).map((effect) => [code(effect.plan), code(effect.table), effectText(effect)]);
  const rest = effects.length > MOST_ROWS ? [['', `and ${number(effects.length - MOST_ROWS)} more`, '']] : [];
  return table(['Plan', 'Table', 'Effect'], [...rows, ...rest]);
}

function effectText({ change, isNamed, rows, differences }: InventoryEffect): string {
  if (change === 'added')
    return `**new**${isNamed ? '' : ' behind a wildcard'}, so the next run loads it${rows ? `: about ${roughly(rows)} rows` : ''}`;
  if (change === 'removed')
    return `**gone**, so ${isNamed ? 'runs fail for it' : 'it is no longer updated'}. Its data stays in the lake`;
  return atMost(differences.map(differenceText), 5).join('<br>');
}

function differenceText({ name, change, columns, others }: TableDifference): string {
  const facts = [
    change !== 'changed' && `is ${change}`,
    columns.added.length > 0 && `gains ${names(columns.added)}`,
    columns.removed.length > 0 && `**loses** ${names(columns.removed)}`,
    columns.changed.length > 0 && `changes the definition of ${names(columns.changed)}`,
    others.length > 0 && `differs in ${names(others)}`,
  ];
  return `${code(name)} ${facts.filter(Boolean).join('; ')}`;
}
