import { cursorsOf, spellingsOf } from '../../plan/tables/columns.js';
import { counted } from '../../plan/text/counted.js';
import type { StepOutput } from '../protocol/extract.js';
import type { PartReport, TableReport } from '../workflow.js';
import { parentsFirst, parentsOf } from './after.js';
import type { ExtractState, Load, TableWork } from './state.js';
import { loadId, stepId } from './steps.js';

export function reportOf({ tables }: ExtractState): TableReport[] {
  const statuses = new Map(tables.map((table) => [table.name, table.status]));
  const failedAncestors = failedAncestorsOf(tables);
  return tables
    .filter(({ skipped }) => !skipped)
    .map((table) => {
      const { name, sourceTable, lakeTable, status, unchanged, load } = table;
      const report = { name, sourceTable, lakeTable, status, unchanged, ...(load && progressOf(table, load)) };
      if (status !== 'PENDING') return { ...report, error: errorOf(table) };
      const failed = failedAncestors.get(name);
      if (failed) return { ...report, status: 'SUSPENDED', error: `Not read, because ${failed} failed.` };
      const parents = parentsOf(table).filter((parent) => statuses.get(parent) === 'PENDING');
      return { ...report, error: parents.length > 0 ? `Waiting for ${parents.join(', ')}.` : undefined };
    });
}

/** Whoever follows advice to restart should know what it costs. */
export function errorOf({ error, entry: { incremental } }: TableWork): string | undefined {
  const dropsRows = incremental && incremental.deletes !== true && error?.includes('--restart');
  const rows = incremental?.deletes === 'mark' ? 'are marked as deleted' : 'the source no longer has';
  return dropsRows && !error?.includes('only copy') ? `${error} A restart drops the rows that ${rows}.` : error;
}

function failedAncestorsOf(tables: readonly TableWork[]): Map<string, string> {
  const causes = new Map(tables.filter(({ status }) => status === 'FAILURE').map(({ name }) => [name, name]));
  for (const table of parentsFirst(tables).filter(({ status }) => status === 'PENDING')) {
    const [cause] = parentsOf(table).flatMap((parent) => causes.get(parent) ?? []);
    if (cause) causes.set(table.name, cause);
  }
  return causes;
}

function progressOf(table: TableWork, load: Load): Partial<TableReport> {
  const staged = total(load, 'stagedRows');
  const removedRows = total(load, 'duplicates');
  const inParts = load.parts.length > 1 || table.entry.parts?.type === 'listed';
  const steps = Object.values(load.steps);
  const isIncrement = load.reading === 'increment' && !load.reloadedBecause;
  return {
    readAt: steps.map(({ startedAt }) => startedAt).sort()[0],
    seconds: steps.reduce((sum, { startedAt, endedAt }) => sum + Date.parse(endedAt) - Date.parse(startedAt), 0) / 1000,
    tableRows: total(load, 'tableRows'),
    changedRows: isIncrement ? changedRowsOf(table.name, load) : undefined,
    deletedRows: total(load, 'deletedRows'),
    sourceRows: total(load, 'sourceRows'),
    lakeRows: staged === undefined ? undefined : staged - (removedRows ?? 0),
    removedRows,
    reader: Object.values(load.steps).findLast((step) => step.output?.reader)?.output?.reader,
    notes:
      table.status === 'SUCCESS'
        ? [...notesOn(table, load), ...notesOnCursor(table, load), ...notesOnRestarts(table, load)]
        : undefined,
    parts: inParts ? partsOf(table, load) : undefined,
  };
}

function partsOf({ name }: TableWork, load: Load): PartReport[] {
  return load.parts.map((part) => {
    const step = load.steps[loadId(name, load, part)];
    if (!step) return { part: String(part.number), status: 'PENDING' };
    const { startedAt, endedAt, error, output } = step;
    const status = error === undefined ? 'SUCCESS' : 'FAILURE';
    return { part: String(part.number), status, rows: output?.stagedRows, startedAt, endedAt, error };
  });
}

/** Where a run reads less than all, its counts are not the table's. */
function notesOn({ name, entry }: TableWork, load: Load): string[] {
  const because = load.reloadedBecause ?? load.noCursorBecause;
  if (because) return [`Read in full, because ${because}.`];
  const holds = `the table has ${counted(load.steps[stepId('publish', name)]?.output?.tableRows ?? 0, 'row')}`;
  if (load.reading === 'parts') {
    return [`${counted(load.parts.length, 'part')} added and ${load.removedParts.length} removed; ${holds}.`];
  }
  if (load.reading !== 'increment') return [];
  const changed = counted(changedRowsOf(name, load), 'new or changed row');
  const deleted = total(load, 'deletedRows');
  const fate = entry.incremental?.deletes === 'mark' ? 'marked as deleted' : 'deleted';
  return [`Increment: ${changed}${deleted === undefined ? '' : `, ${counted(deleted, 'row')} ${fate}`}; ${holds}.`];
}

/** A table that has only `created_at` of `[updated_at, created_at]` shows its new rows, but not its updates. */
function notesOnCursor({ entry }: TableWork, { description }: Load): string[] {
  const [cursors, used] = [cursorsOf(entry), description.incremental?.cursor];
  const place = cursors.findIndex((column) => used !== undefined && spellingsOf(entry, column).includes(used));
  if (place < 1) return [];
  return [`It has no column "${cursors[0]}", so a row that changes is read again only if its "${used}" rises.`];
}

function changedRowsOf(table: string, { steps }: Load): number {
  const { batch, markedRows = 0 } = steps[stepId('deduplicate', table)]?.output ?? {};
  return (batch?.rows ?? 0) - markedRows;
}

function notesOnRestarts({ outdated = [] }: TableWork, { continuedFrom }: Load): string[] {
  // What follows the first sentence is advice for a run that gives up.
  const again = outdated.map((message) => `Started again: ${message.split(/(?<=\.) (?=[A-Z])/)[0]}`);
  const continued = `Rows that were read before the run stopped, from ${continuedFrom} on, were not read again.`;
  return continuedFrom ? [...again, continued] : again;
}

function total(load: Load, field: keyof StepOutput & (`${string}Rows` | 'duplicates')): number | undefined {
  const counts = Object.values(load.steps).flatMap((step) => step.output?.[field] ?? []);
  return counts.length > 0 ? counts.reduce((sum, count) => sum + count) : undefined;
}
