// A mask under a wildcard or in `defaults` is for the tables that have the column. One that no table has is a typo,
// which would let clear values through. So no table under it is written until some survey has found the column.
import type { ConvertTable } from '../../plan/model/index.js';
import type { TableRun } from './state.js';

export function sharedMasksOf(entry: ConvertTable): readonly string[] {
  return entry.name ? (entry.inherited?.mask ?? []) : Object.keys(entry.mask);
}

/** Whether the table may be written. If not, it waits for surveys, or has now failed as none is left to wait for. */
export function confirmSharedMasks(table: TableRun, all: readonly TableRun[]): boolean {
  const { entry } = table.folder;
  const hasNoColumns = table.conversion?.survey?.masksFound === null;
  const unfound = sharedMasksOf(entry).filter(
    (column) => !all.some((other) => masksFoundIn(other)?.includes(column) && shares(other, entry, column)),
  );
  if (unfound.length === 0 || hasNoColumns) return true;
  for (const column of unfound) {
    const sharing = all.filter((other) => shares(other, entry, column));
    if (!sharing.some(awaitsSurvey)) table.error ??= strayMask(entry, column, sharing);
  }
  return false;
}

function masksFoundIn({ step, conversion, masksFound }: TableRun): TableRun['masksFound'] {
  return (step === 'convert' && conversion?.survey?.masksFound) || masksFound;
}

function shares({ folder: { entry: other } }: TableRun, entry: ConvertTable, column: string): boolean {
  return isInherited(entry, column) ? isInherited(other, column) : other.from === entry.from;
}

function isInherited({ inherited }: ConvertTable, column: string): boolean {
  return inherited?.mask.includes(column) ?? false;
}

function awaitsSurvey({ error, step, conversion }: TableRun): boolean {
  return !error && step !== 'ended' && !(step === 'convert' && conversion?.survey);
}

function strayMask(entry: ConvertTable, column: string, sharing: readonly TableRun[]): string {
  const unread = sharing.find(({ error, conversion }) => error && !conversion?.survey);
  return (
    `No table of ${isInherited(entry, column) ? 'the plan' : entry.from} has a column "${column}", which \`mask\` names. ` +
    `Correct the name, or remove it.${unread ? ` If ${unread.folder.name} has it, repair that table first.` : ''}`
  );
}
