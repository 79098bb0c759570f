// A converted table as the lake has it. Its commit has one short record for each day, which names the list of the
// day's files. A run reads that list only for a day whose listing has changed.

import { recordsLocation } from '../../plan/tables/lake-layout.js';
import { digest } from '../../plan/text/digest.js';
import { mapInBatches } from '../batches.js';
import { lastCommit, VERSION_1 } from '../lake/commit.js';
import { type PublishedTable, publishedTable } from '../lake/published.js';
import type { LakeTable } from '../lake/table.js';
import type { ReadFiles } from '../protocol/convert.js';
import type { ConvertOrigin, DayRecord } from '../protocol/origin.js';
import type { Store } from '../store/index.js';
import type { History } from './history.js';
import { type Context, lakeTablesOf } from './state.js';
import { historyOfVersion1, recordOfVersion1 } from './version-1.js';

export interface StoredTable {
  readonly published?: PublishedTable;
  readonly rejects?: PublishedTable;
  /** Of `published`. Without that, of a table whose files were all empty so far. */
  readonly history?: History;
  /** Those of the two tables whose folders hold lakeplan's files, but whose commits are lost. */
  readonly orphaned: { readonly table: boolean; readonly rejects: boolean };
}

export async function storedTable(context: Context, name: string): Promise<StoredTable> {
  const { store } = context;
  const { table, rejectsTable } = lakeTablesOf(context.deployment, name);
  const [published, rejects] = await Promise.all([publishedTable(store, table), publishedTable(store, rejectsTable)]);
  const orphaned = {
    table: !published && (await holdsDataFiles(store, table)),
    rejects: !rejects && (await holdsDataFiles(store, rejectsTable)),
  };
  const origin = published ? published.commit.origin : await originWithoutColumns(store, table);
  if (origin?.kind === 'convert') {
    const history = { origin, filesOf: ({ fileList }: DayRecord) => readFileList(store, table, fileList) };
    return { published, rejects, orphaned, history };
  }
  const isOld = !published || published.commit.id === VERSION_1;
  return {
    published,
    rejects,
    orphaned,
    history: isOld ? await historyOfVersion1(context, name, published) : undefined,
  };
}

/** The input folders of the plan's tables in the lake. */
export async function convertedFolders(context: Context): Promise<string[]> {
  const { deployment, store } = context;
  const { database } = deployment.plan.target;
  const names = await store.folders(recordsLocation(deployment.environment.lake, database, ''));
  const folders = await mapInBatches(names, async (name) => {
    if (!(await context.tables(database).owns(name))) return [];
    const { table } = lakeTablesOf(deployment, name);
    const origin = (await lastCommit(store, table))?.origin ?? (await originWithoutColumns(store, table));
    return origin?.kind === 'convert' ? origin.folder : ((await recordOfVersion1(context, name)).folder ?? []);
  });
  return folders.flat();
}

/** The paths of all files that were read, by the lists that have outlived a commit. Undefined: they do not tell. */
export async function filesEverRead(store: Store, table: LakeTable): Promise<string[] | undefined> {
  const names = (await store.list(`${table.records}/days`)).map(({ path }) => path.replace(/\.json$/, ''));
  const lists = await mapInBatches(names, (name) => readFileList(store, table, name));
  return lists.length > 0 && lists.every(Boolean) ? lists.flatMap((files) => Object.keys(files ?? {})) : undefined;
}

async function readFileList(store: Store, { records }: LakeTable, name: string): Promise<ReadFiles | undefined> {
  const { files = null } = (await readJson<{ files: ReadFiles }>(store, `${records}/days/${name}.json`)) ?? {};
  return files && digest(files) === name ? files : undefined;
}

function originWithoutColumns(store: Store, { records }: LakeTable): Promise<ConvertOrigin | undefined> {
  return readJson(store, `${records}/no-columns.json`);
}

async function holdsDataFiles(store: Store, { location }: LakeTable): Promise<boolean> {
  return (await store.list(location)).some(({ path }) => /(^|\/)lakeplan-[^/]+$/.test(path));
}

/** A damaged file counts as a lost one. */
async function readJson<T>(store: Store, location: string): Promise<T | undefined> {
  const content = await store.read(location);
  try {
    return content && JSON.parse(content.toString());
  } catch {
    return undefined;
  }
}
