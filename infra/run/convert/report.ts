import type { TableReport } from '../workflow.js';
import { rejectsTableOf } from './folders.js';
import { NO_DAY } from './listing.js';
import type { DayOutcome, TableRun } from './state.js';

/** The counts are of the input that this run converted. Days that a rebuild only carried along are not in them. */
export function reportTable(table: TableRun, database: string): TableReport {
  const { folder, outcomes, error } = table;
  const news = outcomes.filter(({ isNews }) => isNews);
  const sum = (count: (day: DayOutcome) => number): number => news.reduce((total, day) => total + count(day), 0);
  const [copies, carried] = [sum((day) => day.copies), outcomes.length - news.length];
  const notes = [
    ...table.notes,
    ...(carried > 0 ? [`The schema changed, so the earlier days were rebuilt: ${carried}.`] : []),
    ...(copies > 0 ? [`Records whose keys clash, also copied to ${rejectsTableOf(folder.name)}: ${copies}.`] : []),
  ];
  const status = error ? 'FAILURE' : table.step === 'ended' ? 'SUCCESS' : 'PENDING';
  const parts = news.filter(({ day }) => day !== NO_DAY);
  return {
    name: folder.name,
    status,
    sourceTable: folder.path,
    lakeTable: `${database}.${folder.name}`,
    sourceRows: sum((day) => day.records),
    lakeRows: sum((day) => day.rows),
    removedRows: sum((day) => day.records - day.rows - day.rejected),
    rejectedRows: sum((day) => day.rejected),
    unchanged: status === 'SUCCESS' && outcomes.length === 0,
    error,
    notes,
    // A table without parts gets one row with its own status, and a failure must show there.
    parts: status === 'SUCCESS' ? parts.map(({ day, rows }) => ({ part: `dt=${day}`, status, rows })) : [],
  };
}
