// A published table as the coordinator finds it. This needs no Spark, and reads next to no data.
import type { DataFile } from '../protocol/lake.js';
import type { Store } from '../store/index.js';
import { type Commit, VERSION_1, visibleCommit } from './commit.js';
import { damagedFiles } from './integrity.js';
import type { LakeTable } from './table.js';

export interface PublishedTable {
  readonly commit: Commit;
  readonly rows: number;
  /** The files that are missing, or no longer as they were written. */
  readonly damaged: readonly DataFile[];
  /** The partitions of which no file is left. */
  readonly gone: readonly DataFile['partition'][];
  /** Its folder holds files that are not its own, or Iceberg's metadata is damaged. */
  readonly wasDisturbed: boolean;
  /** It was disturbed, or an earlier release has described it wrongly to its readers. Any commit puts that right. */
  readonly needsRepair: boolean;
}

/** Undefined where the table was never published, or its folder has been removed. */
export async function publishedTable(store: Store, table: LakeTable): Promise<PublishedTable | undefined> {
  const listing = await store.list(table.location);
  const present = new Set(listing.map(({ path }) => path));
  const commit = present.size > 0 ? await visibleCommit(store, table, (path) => present.has(path)) : undefined;
  if (!commit) return undefined;
  const { files, metadata = [] } = commit;
  const partitionsOf = (some: readonly DataFile[]) => new Set(some.map((file) => JSON.stringify(file.partition)));
  const left = partitionsOf(files.filter((file) => present.has(file.path)));
  const wasDisturbed =
    commit.format === 'iceberg'
      ? (await damagedFiles(table.location, listing, metadata)).length > 0
      : hasUnlistedFiles(table, commit, [...present]);
  return {
    commit,
    rows: files.reduce((sum, file) => sum + file.rows, 0),
    damaged: await damagedFiles(table.location, listing, files),
    gone: [...partitionsOf(files)].filter((partition) => !left.has(partition)).map((text) => JSON.parse(text)),
    wasDisturbed,
    needsRepair: wasDisturbed || misleadsAthena(table, commit),
  };
}

/** Release 0.1 gave Iceberg's files no column metrics, and left the partitions of JSON tables their old columns. */
function misleadsAthena({ location }: LakeTable, { id, format }: Commit): boolean {
  return id === VERSION_1 && (format === 'iceberg' || (format === 'json' && location.startsWith('s3://')));
}

/** On S3, readers see only the prefixes that the catalog points to. */
function hasUnlistedFiles({ location }: LakeTable, { files }: Commit, present: readonly string[]): boolean {
  const folderOf = (path: string): string => path.slice(0, path.lastIndexOf('/') + 1);
  const [listed, folders] = [new Set(files.map(({ path }) => path)), new Set(files.map(({ path }) => folderOf(path)))];
  return present.some((path) => !listed.has(path) && (!location.startsWith('s3://') || folders.has(folderOf(path))));
}
