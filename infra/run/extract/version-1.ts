// Reads what format version 1 kept in the ledger: the origins of tables, and unfinished runs.
import type { Fingerprint } from '../../plan/edits/fingerprint.js';
import { VERSION_1 } from '../lake/commit.js';
import type { TableBook } from '../ledger/tables.js';
import type { ExtractOrigin } from '../protocol/origin.js';
import type { Description, Rows } from '../protocol/source.js';
import type { Task } from '../protocol.js';
import type { ExtractState, Load, TableWork } from './state.js';

interface TableRecord {
  /** Absent while a full load was under way, or after one that failed. */
  readonly fingerprint?: Fingerprint;
  readonly sourceTable?: string;
  readonly shape?: Description;
  readonly selections: readonly Rows[];
  readonly partRows: Readonly<Record<string, number>>;
}

/** The table's next commit holds it, and the ledger's is then no longer read. */
export async function originOfVersion1(book: TableBook<unknown>, name: string): Promise<ExtractOrigin | undefined> {
  const record = (await book.get(name)) as TableRecord | undefined;
  if (!record?.shape) return undefined;
  return {
    kind: 'extract',
    load: VERSION_1,
    sourceTable: record.sourceTable ?? '',
    fingerprint: record.fingerprint ?? { settings: {} },
    description: record.shape,
    selections: record.selections,
    parts: record.partRows,
    complete: record.fingerprint !== undefined,
  };
}

/** Changes the state in place. */
export function upgradeState(state: ExtractState): ExtractState {
  if (state.version) return state;
  state.version = 2;
  for (const table of state.tables) upgradeTable(table);
  return state;
}

/** Of an order of version 1, only reading counts. What follows it is done again, and then records the origin. */
export function isObsolete({ id, type, input }: Task): boolean {
  if (type === 'extract.survey') return !(input as { entries: object[] }).entries.every((entry) => 'intents' in entry);
  return 'shape' in (input as object) && !isReadingStep(id);
}

function upgradeTable(table: TableWork): void {
  if (!table.load) return;
  const { shape, steps, ...load } = table.load as Load & { readonly shape: Description };
  const isDone = table.status === 'SUCCESS';
  const kept = Object.entries(steps)
    .map(([id, step]) => [id.replace(/^sift /, 'deduplicate '), step] as const)
    .filter(([id]) => isDone || isReadingStep(id));
  table.load = { ...load, id: VERSION_1, parent: VERSION_1, description: shape, steps: Object.fromEntries(kept) };
}

function isReadingStep(id: string): boolean {
  return /^load |^publish \S+ part /.test(id);
}
