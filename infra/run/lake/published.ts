// Whether a published table is still whole. It needs no Spark, and reads next to no data.
import { open, stat } from 'node:fs/promises';
import { mapInBatches } from '../batches.js';
import type { Store } from '../store/index.js';
import { currentManifest, type DataFile } from './manifest.js';
import type { LakeTable } from './table.js';

const PARQUET_MARK = Buffer.from('PAR1');

export interface PublishedTable {
  readonly rows: number;
  /** The files that are missing, or no longer as they were written. */
  readonly damaged: readonly DataFile[];
  /** The partitions of which no file is left. */
  readonly gone: readonly DataFile['partition'][];
}

/** Undefined where the table was never published, or its folder has been removed. */
export async function publishedTable(store: Store, table: LakeTable): Promise<PublishedTable | undefined> {
  const sizes = new Map((await store.list(table.location)).map(({ path, bytes }) => [path, bytes]));
  const manifest = sizes.size > 0 ? await currentManifest(store, table, (path) => sizes.has(path)) : undefined;
  if (!manifest) return undefined;
  const { files } = manifest;
  const overwritten = await overwrittenFiles(
    table,
    files.filter((file) => sizes.get(file.path) === file.bytes),
  );
  const partitionsOf = (some: readonly DataFile[]) => new Set(some.map((file) => JSON.stringify(file.partition)));
  const left = partitionsOf(files.filter((file) => sizes.has(file.path)));
  return {
    rows: files.reduce((sum, file) => sum + file.rows, 0),
    damaged: [...files.filter((file) => sizes.get(file.path) !== file.bytes), ...overwritten],
    gone: [...partitionsOf(files)].filter((partition) => !left.has(partition)).map((text) => JSON.parse(text)),
  };
}

/** Parquet files in a folder that were written to after the manifest, and lack the mark at either end. */
async function overwrittenFiles({ location, records }: LakeTable, files: readonly DataFile[]): Promise<DataFile[]> {
  if (location.startsWith('s3://')) return [];
  const published = (await stat(`${records}/manifest.json`).catch(() => undefined))?.mtimeMs ?? 0;
  const found = await mapInBatches(files, async (file) => {
    const path = `${location}/${file.path}`;
    const isSuspect = path.endsWith('.parquet') && (await stat(path)).mtimeMs >= published;
    return isSuspect && !(await hasMarks(path, file.bytes)) ? [file] : [];
  });
  return found.flat();
}

async function hasMarks(path: string, bytes: number): Promise<boolean> {
  const file = await open(path);
  try {
    const { length } = PARQUET_MARK;
    const ends = await Promise.all([0, bytes - length].map((at) => file.read(Buffer.alloc(length), 0, length, at)));
    return ends.every(({ buffer }) => buffer.equals(PARQUET_MARK));
  } finally {
    await file.close();
  }
}
