// The DBA's questions, each answered in a line.

import type { Plan } from '../../plan/model/index.js';
import { counted } from '../../plan/text/counted.js';
import { bytesText } from '../../plan/text/quantities.js';
import type { Amount, DeploymentReview, TimedAmount, Workload } from '../model.js';
import { code, names, number, roughly, series } from './text.js';

const LARGEST_SHOWN = 3;

export function tablesText(plan: Plan, { workload, environment }: DeploymentReview): string {
  const { hasInventory, all, largest } = workload;
  const unknown = all.unknown.length > 0 ? `The size of ${names(all.unknown)} is **unknown**.` : '';
  if (!hasInventory) {
    const expected = all.rows > 0 ? `${number(all.rows)} rows, by \`expectRows\`.` : '';
    const command = code(`lakeplan inventory ${plan.source} --env ${environment}`);
    const help = `Without an inventory, lakeplan cannot see sizes, indexes or personal columns: run ${command}.`;
    return [expected, unknown, help].filter(Boolean).join(' ');
  }
  const shown = largest.slice(0, LARGEST_SHOWN).map(({ name, rows }) => `${code(name)} (${roughly(rows)})`);
  return [
    `${counted(all.tables, 'table')}${all.unknown.length < all.tables ? `, with ${amountText(all)}` : ''}.`,
    largest.length > 1 && `${all.tables > shown.length ? 'The largest are' : 'They are'} ${series(shown)}.`,
    unknown,
  ]
    .filter(Boolean)
    .join(' ');
}

function amountText({ rows, bytes, isFiltered }: Amount): string {
  return `${isFiltered ? 'up to' : 'about'} ${roughly(rows)} rows${bytes > 0 ? ` and ${bytesText(bytes)}` : ''}`;
}

/** Empty where nothing is known of its size. */
export function effortText(amount: TimedAmount & { readonly isMeasured?: boolean }): string {
  const { tables, unknown, isMeasured } = amount;
  if (isMeasured) return ` Past runs suggest ${timeText(amount)}.`;
  if (unknown.length === tables) return '';
  return ` That is ${amountText(amount)}${unknown.length > 0 ? ', and more of unknown size,' : ''} in ${timeText(amount)}.`;
}

export function timeText({ seconds, windows = 1, unknown }: TimedAmount): string {
  const minutes = Math.round(seconds / 60);
  const length =
    seconds < 120
      ? `${seconds} s`
      : `${number(minutes)} min${minutes >= 120 ? ` (${Math.round(minutes / 60)} hours)` : ''}`;
  return `${unknown.length > 0 ? 'at least' : 'about'} ${length}${windows > 1 ? `, **over ${number(windows)} windows**` : ''}`;
}

export function scansText({ extraScans: { verify, deletes, measure }, unindexed, hasInventory }: Workload): string {
  const extra = [
    verify.length > 0 && `\`verify: values\` adds one for ${names(verify)}.`,
    measure.length > 0 && `Measuring numbers without a size adds one for ${names(measure)}.`,
    deletes.length > 0 && `Looking for deleted rows scans the keys of ${names(deletes)} in each run.`,
  ];
  const reads = unindexed.map(({ table, column, setting }) => `${code(`${table}.${column}`)} (${code(setting)})`);
  const indexes =
    reads.length > 0
      ? `**No index** serves ${series(reads)}, so each such read scans the whole table.`
      : hasInventory && 'No read of a table lacks an index.';
  return ['two of each table that is read in full, to read it and to count it.', ...extra, indexes]
    .filter(Boolean)
    .join(' ');
}

export function personalText({ personal, unfollowed }: Workload): string {
  const columns = personal.flatMap(({ table, columns }) => columns.map((column) => `${table}.${column}`));
  const found =
    columns.length > 0
      ? `${names(columns)} ${columns.length > 1 ? 'look personal and reach' : 'looks personal and reaches'} the lake **in clear**.`
      : '';
  const unseen = unfollowed.length > 0 ? `lakeplan cannot see all that reaches ${names(unfollowed)}.` : '';
  return (
    [found, unseen].filter(Boolean).join(' ') || 'no column that looks personal by its name is left without a `mask`.'
  );
}
