// A table's commit: the one record of what the table holds. Jobs write it: see `lakeplan_jobs/lake/commits.py`.
import { UserError } from '../../plan/errors.js';
import type { Commit as StoredCommit } from '../protocol/lake.js';
import type { Store } from '../store/index.js';
import type { LakeTable } from './table.js';

const FORMAT_VERSION = 2;

/** The id of a commit of format version 1, which had none. Its origin is in the ledger. */
export const VERSION_1 = 'version-1';

/** A type in Spark's JSON form. */
export type ColumnType =
  | string
  | { readonly type: 'array'; readonly elementType: ColumnType }
  | { readonly type: 'map'; readonly keyType: ColumnType; readonly valueType: ColumnType }
  | { readonly type: 'struct'; readonly fields: readonly Column[] };

export interface Column {
  readonly name: string;
  readonly type: ColumnType;
}

export type Commit = StoredCommit & { readonly schema: { readonly fields: readonly Column[] } };

type Place = Pick<LakeTable, 'records'>;

export function journalLocation({ records }: Place): string {
  return `${records}/journal.json`;
}

/** A damaged one counts as none, so the table's files are set aside and it is loaded anew. */
export function lastCommit(store: Store, { records }: Place): Promise<Commit | undefined> {
  return readCommit(store, `${records}/manifest.json`);
}

/** What a reader sees: the last commit or, where an interrupted swap has taken files of that away, its journal's. */
export async function visibleCommit(
  store: Store,
  place: Place,
  isThere: (path: string) => boolean,
): Promise<Commit | undefined> {
  const last = await lastCommit(store, place);
  if (last?.files.every(({ path }) => isThere(path))) return last;
  const next = await readCommit(store, journalLocation(place));
  if (!next || next.files.every(({ path }) => isThere(path))) return next ?? last;
  // Partitions change one after the other, so each has its old files or its new ones.
  const byPath = new Map([...(last?.files ?? []), ...next.files].map((file) => [file.path, file]));
  return last && { ...next, files: [...byPath.values()].filter(({ path }) => isThere(path)) };
}

async function readCommit(store: Store, location: string): Promise<Commit | undefined> {
  const content = await store.read(location);
  let document: (Commit & { readonly formatVersion?: number }) | undefined;
  try {
    document = content && JSON.parse(content.toString());
  } catch {
    return undefined;
  }
  if (!document?.formatVersion) return undefined;
  if (document.formatVersion > FORMAT_VERSION) {
    throw new UserError(`${location} was written by a newer lakeplan.`, 'Upgrade lakeplan.');
  }
  return { ...document, id: document.id ?? VERSION_1 };
}
