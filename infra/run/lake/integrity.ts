// Whether files are still the ones that were verified. `lakeplan_jobs/lake/integrity.py` judges by the same rule.
import { createHash } from 'node:crypto';
import { createReadStream } from 'node:fs';
import { open } from 'node:fs/promises';
import { pipeline } from 'node:stream/promises';
import { mapInBatches } from '../batches.js';
import type { DataFile } from '../protocol/lake.js';
import type { StoredFile } from '../store/index.js';

const PARQUET_MARK = Buffer.from('PAR1');

/** Those that are missing from the folder's listing, or no longer as they were written. */
export async function damagedFiles(
  folder: string,
  listing: readonly StoredFile[],
  files: readonly DataFile[],
): Promise<DataFile[]> {
  const stored = new Map(listing.map((file) => [file.path, file]));
  const intact = await mapInBatches(files, (file) => isIntact(folder, file, stored.get(file.path)));
  return files.filter((_file, index) => !intact[index]);
}

async function isIntact(folder: string, file: DataFile, stored: StoredFile | undefined): Promise<boolean> {
  const path = `${folder}/${file.path}`;
  if (stored?.bytes !== file.bytes) return false;
  if (folder.startsWith('s3://')) return [undefined, stored.version].includes(file.checksum);
  // Format version 1 kept no checksums.
  if (file.checksum === undefined) return !path.endsWith('.parquet') || hasParquetMarks(path, file.bytes);
  return Math.floor(Number(stored.version)) === file.modified || (await sha256(path)) === file.checksum;
}

async function sha256(path: string): Promise<string> {
  const hash = createHash('sha256');
  await pipeline(createReadStream(path), hash);
  return hash.digest('hex');
}

async function hasParquetMarks(path: string, bytes: number): Promise<boolean> {
  const file = await open(path);
  try {
    const { length } = PARQUET_MARK;
    const ends = await Promise.all([0, bytes - length].map((at) => file.read(Buffer.alloc(length), 0, length, at)));
    return ends.every(({ buffer }) => buffer.equals(PARQUET_MARK));
  } finally {
    await file.close();
  }
}
