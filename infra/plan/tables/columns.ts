// The columns that an extract's entry names, reads and adds.
import type { ExtractTable } from '../model/index.js';
import { lakeName } from './names.js';

/** In the order in which they count. */
export function cursorsOf({ incremental }: ExtractTable): string[] {
  return incremental ? [incremental.cursor, ...(incremental.fallbacks ?? [])] : [];
}

/** A column's names in the source and in the lake, from either of them, as the lake spells names. */
export function spellingsOf({ rename }: ExtractTable, column: string): string[] {
  const pair = Object.entries(rename).find((names) => names.map(lakeName).includes(lakeName(column)));
  return (pair ?? [column]).map(lakeName);
}

/** Whether `columns` lets a column be read. */
export function isListed(entry: ExtractTable, column: string): boolean {
  const spellings = spellingsOf(entry, column);
  return entry.columns?.some((listed) => spellings.includes(lakeName(listed))) ?? true;
}

/** Whether the setting is for many tables, so that one of them may lack the columns that it names. */
export function isForMany({ name, fromWildcard = [] }: ExtractTable, setting: 'columns' | 'incremental'): boolean {
  return name === undefined || fromWildcard.includes(setting);
}

/** `lakeplan_jobs/columns/added.py` is the other half. */
export function addedColumns({ audit, incremental }: ExtractTable): string[] {
  return [...(audit ? ['_loaded_at', '_run_id'] : []), ...(incremental?.deletes === 'mark' ? ['_deleted_at'] : [])];
}
