// What the lake holds of an extracted table, and what a run must therefore read of it.
import { couldSupply } from '../../plan/check/wildcard.js';
import { type Fingerprint, mergeRead } from '../../plan/edits/fingerprint.js';
import type { ExtractTable } from '../../plan/model/index.js';
import { recordsLocation } from '../../plan/tables/lake-layout.js';
import { type Commit, lastCommit, VERSION_1 } from '../lake/commit.js';
import { publishedTable } from '../lake/published.js';
import { type LakeTable, lakeTable } from '../lake/table.js';
import type { Intent } from '../protocol/extract.js';
import type { ExtractOrigin } from '../protocol/origin.js';
import type { Trigger } from '../workflow.js';
import type { ExtractContext } from './state.js';
import { originOfVersion1 } from './version-1.js';

export type Lake = Pick<ExtractContext, 'deployment' | 'store' | 'tables'>;

export interface StoredTable {
  /** The id of its commit. */
  readonly commit: string;
  /** Absent where no extract wrote it. */
  readonly origin?: ExtractOrigin;
  readonly isDamaged: boolean;
  readonly wasDisturbed?: boolean;
  readonly needsRepair: boolean;
}

export interface Reload {
  readonly reading: 'whole';
  /** Ends the sentence "Read in full, because ...". */
  readonly because: string;
  /** Somebody has asked for it, so rows that the source no longer has may leave the table. */
  readonly asked: boolean;
}

export type Decision = Reload | { readonly reading: Exclude<Intent['reading'], 'begun'> };

/** Undefined where the table has no commit, or its folder has been removed. */
export async function storedTable(lake: Lake, name: string): Promise<StoredTable | undefined> {
  const published = await publishedTable(lake.store, tableIn(lake, name));
  if (!published) return undefined;
  const { commit, damaged, wasDisturbed, needsRepair } = published;
  return {
    commit: commit.id,
    origin: await originIn(commit, lake, name),
    isDamaged: damaged.length > 0,
    wasDisturbed,
    needsRepair,
  };
}

/** Takes the files to be sound, so it needs no right to read them. */
export async function storedByCommit(lake: Lake, name: string): Promise<StoredTable | undefined> {
  const table = tableIn(lake, name);
  const commit = await lastCommit(lake.store, table);
  if (!commit || (await lake.store.list(table.location)).length === 0) return undefined;
  return { commit: commit.id, origin: await originIn(commit, lake, name), isDamaged: false, needsRepair: false };
}

/** Also of a table whose folder has been removed. */
export async function lastOrigin(lake: Lake, name: string): Promise<ExtractOrigin | undefined> {
  const commit = await lastCommit(lake.store, tableIn(lake, name));
  return commit && originIn(commit, lake, name);
}

export function tableIn({ deployment: { environment, plan } }: Lake, name: string): LakeTable {
  return lakeTable(environment, plan.target, name);
}

/** The tables that an entry may stand for, and that have records in the lake. */
export async function recordedTables({ deployment: { environment, plan }, store }: Lake): Promise<string[]> {
  const names = await store.folders(recordsLocation(environment.lake, plan.target.database, '').slice(0, -1));
  return names.filter((name) => plan.tables.some((entry) => mayStandFor(entry, name)));
}

export function mayStandFor(entry: ExtractTable, name: string): boolean {
  return entry.name === name || couldSupply(entry, name);
}

/** It holds as long as the survey finds the source table that the rows came from. */
export function decideRead(
  stored: StoredTable | undefined,
  entry: ExtractTable,
  fingerprint: Fingerprint,
  trigger: Trigger['type'],
): Decision {
  if (!stored) return { reading: 'whole', because: 'it is missing from the lake', asked: false };
  const { origin } = stored;
  if (!origin) return { reading: 'whole', because: 'nothing says where its rows came from', asked: true };
  const change = mergeRead(fingerprintIn(origin), fingerprint);
  const mayAddParts = change.reads === 'parts' && trigger === 'merge';
  if (!origin.complete && !mayAddParts) {
    return { reading: 'whole', because: 'its last full load did not end', asked: true };
  }
  if (change.reads === 'all') {
    return { reading: 'whole', because: `of the change to ${change.because.join(', ')}`, asked: true };
  }
  if (stored.isDamaged) return { reading: 'whole', because: 'files of it are missing or damaged', asked: false };
  if (mayAddParts) return { reading: 'parts' };
  if (trigger === 'merge' && !stored.needsRepair) return { reading: 'nothing' };
  if (entry.incremental && origin.description.incremental) return { reading: 'increment' };
  return {
    reading: 'whole',
    because: entry.incremental ? 'it has no saved cursor yet' : 'it is refreshed',
    asked: true,
  };
}

/** With only those listed parts that are in the lake. */
function fingerprintIn({ fingerprint, complete, parts }: ExtractOrigin): Fingerprint {
  return complete ? fingerprint : { ...fingerprint, parts: fingerprint.parts?.filter((id) => id in parts) };
}

export function isOfVersion1({ origin }: StoredTable): boolean {
  return origin?.load === VERSION_1;
}

async function originIn(
  commit: Commit,
  { deployment, tables }: Lake,
  name: string,
): Promise<ExtractOrigin | undefined> {
  const origin = commit.origin ?? (await originOfVersion1(tables(deployment.plan.target.database), name));
  return origin?.kind === 'extract' ? origin : undefined;
}
