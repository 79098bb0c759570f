// What a published table consists of. Jobs write it: see `lakeplan_jobs/lake/manifest.py`.
import { UserError } from '../../plan/errors.js';
import type { LakeTarget, PartitionKey } from '../../plan/model/index.js';
import type { Store } from '../store/index.js';
import type { LakeTable } from './table.js';

const FORMAT_VERSION = 1;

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

export interface DataFile {
  /** Relative to the table's folder. */
  readonly path: string;
  readonly partition: readonly (string | null)[];
  readonly rows: number;
  readonly bytes: number;
  /** The id of the batch that brought it. */
  readonly batch: string;
}

export interface Manifest {
  readonly format: LakeTarget['format'];
  readonly schema: { readonly fields: readonly Column[] };
  readonly partitionBy: readonly PartitionKey[];
  readonly files: readonly DataFile[];
}

type Place = Pick<LakeTable, 'location' | 'records'>;

/** The last manifest or, where an interrupted swap has already taken files of that away, the one in its journal. */
export async function currentManifest(
  store: Store,
  { records }: Place,
  isThere: (path: string) => boolean,
): Promise<Manifest | undefined> {
  const manifest = await readManifest(store, `${records}/manifest.json`);
  if (manifest?.files.every(({ path }) => isThere(path))) return manifest;
  const next = await readManifest(store, `${records}/journal.json`);
  if (!next || next.files.every(({ path }) => isThere(path))) return next ?? manifest;
  // Partitions change one after the other, so each has its old files or its new ones.
  const byPath = new Map([...(manifest?.files ?? []), ...next.files].map((file) => [file.path, file]));
  return manifest && { ...next, files: [...byPath.values()].filter(({ path }) => isThere(path)) };
}

async function readManifest(store: Store, location: string): Promise<Manifest | undefined> {
  const content = await store.read(location);
  if (!content) return undefined;
  let document: Manifest & { readonly formatVersion: number };
  try {
    document = JSON.parse(content.toString());
  } catch {
    throw new UserError(`${location} is damaged.`, 'Remove it and run the plan with --restart.');
  }
  if (document.formatVersion > FORMAT_VERSION) {
    throw new UserError(`${location} was written by a newer lakeplan.`, 'Upgrade lakeplan.');
  }
  return document;
}
