// Works out what is to be converted, from a table's commit, the plan and the listing of its input. It changes nothing.
import { rulesInForce } from '../../plan/deployment.js';
import { fingerprintOf, mergeRead } from '../../plan/edits/fingerprint.js';
import { UserError } from '../../plan/errors.js';
import { lakeName } from '../../plan/tables/names.js';
import { digest } from '../../plan/text/digest.js';
import { mapInBatches } from '../batches.js';
import { lastCommit, VERSION_1 } from '../lake/commit.js';
import type { Recipe } from '../protocol/origin.js';
import { planDays } from './day-planning.js';
import { type DayPlan, groupDays, listingOf, recordOnly } from './days.js';
import type { Folder } from './folders.js';
import type { History } from './history.js';
import { lostFolders, notesOn } from './input-notes.js';
import { filesAt, type Input, inDays, type Listing, listInput } from './listing.js';
import { checkFilesApart } from './overlap.js';
import { sharedMasksOf } from './shared-masks.js';
import { type Context, type Conversion, type Group, lakeTablesOf, locationOf, type TableRun } from './state.js';
import { filesEverRead, type StoredTable, storedTable } from './stored.js';
import { recordOfVersion1, stagedByVersion1 } from './version-1.js';

/** Of the rules for names and folders. A table without one follows those of release 0.1. */
const EDITION = 2;

export interface Planned {
  /** Absent where the lake is up to date. */
  readonly conversion?: Conversion;
  readonly masksFound?: readonly string[];
  readonly notes: string[];
}

export async function planConversion(table: TableRun, context: Context): Promise<Planned> {
  const { deployment, store } = context;
  const { folder } = table;
  const stored = await storedTable(context, folder.name);
  const { published, rejects, orphaned } = stored;
  const replacedBecause = await whyReplaced(table, stored, context);
  const history = replacedBecause || orphaned.table ? undefined : stored.history;
  const earlier = published && history?.origin.recipe;
  const isCurrent = !table.restart && history && holds(history.origin.recipe, folder, context);
  const masksFound = isCurrent ? earlier?.masksFound : undefined;
  const needsRepair = published && [published, rejects].some((each) => each?.needsRepair || each?.damaged.length);
  // An earlier conversion was cut short, and is finished by any trigger.
  const isUnaffected = isCurrent && !needsRepair && table.rebuild === 'no' && !table.conversion;
  if (context.trigger.type === 'merge' && isUnaffected) return { masksFound, notes: [] };

  const format = folder.entry.sourceFormat ?? (earlier && (earlier.detectedFormat ?? 'json'));
  const input = await listInput(store, locationOf(deployment, folder), folder.entry, format);
  const { listing, startsAnew } = await layoutOf(table, input, published && history);
  const notes = notesOn(listing, earlier, folder.entry);
  if (isCurrent && !published && hasSeen(history, listing)) return { notes };
  if (orphaned.table && !table.restart) await checkNothingExpired(folder, listing, context);
  const partitioned = listing.partitioned ?? earlier?.partitioned ?? false;
  if (earlier && !startsAnew && earlier.partitioned !== partitioned) throw changedLayout(folder, partitioned, context);

  const rebuild = isCurrent && published ? rebuildOf(table, stored) : 'anew';
  const known = startsAnew ? undefined : published && history;
  const plans = await planDays(table, { ...stored, history: known, listing, rebuild }, context);
  // A first load shows its days as they are done, also under --restart.
  const whole = rebuild !== 'no' && Boolean(published || rejects || orphaned.table || orphaned.rejects);
  notes.push(...plans.notes);
  if (plans.days.length === 0 && !whole && !needsRepair) return { masksFound, notes };
  await checkFilesApart(
    deployment,
    folder,
    plans.days.flatMap(({ work }) => work.files),
  );

  // The old schema and masks matter only as long as some old rows stay.
  const kept = rebuild === 'anew' && plans.days.every(({ work }) => work.mode === 'replace') ? undefined : earlier;
  const { mask } = folder.entry;
  const fingerprint = { settings: fingerprintOf(deployment, folder.entry).settings };
  const groups: Group[] = groupDays(plans.days).map((days) => ({ days }));
  const records = whole ? [] : await withVersion1(plans.shrunk, stored);
  if (groups.length === 0 || records.length > 0) groups.unshift({ days: records, recordsOnly: true, written: [] });
  const edition = !earlier || (table.restart && !kept) ? EDITION : earlier.edition;
  if (!edition) notes.push(...lostFolders(listing));
  const detectedFormat = folder.entry.sourceFormat || listing.format === 'json' ? undefined : listing.format;
  const recipe = { fingerprint, partitioned, mask, masksFound, profile: kept?.profile, edition, detectedFormat };
  const work = { recipe, whole, groups };
  const last = (await lastCommit(store, lakeTablesOf(deployment, folder.name).table))?.origin ?? stored.history?.origin;
  const lastMask = last?.kind === 'convert' ? last.recipe.mask : last?.mask;
  const conversion = {
    ...conversionOf(work, folder, kept, stored, context, listing.folder),
    newMask: Object.entries(mask).some(([column, how]) => lastMask?.[column] !== how),
    setAside: replacedBecause ? { because: replacedBecause } : plans.setAside,
  };
  return { conversion, masksFound, notes };
}

/** What a run of format version 1 has staged, if the plan's settings are still those. */
export async function conversionOfVersion1({ folder }: TableRun, context: Context): Promise<Conversion | undefined> {
  const commit = await lastCommit(context.store, lakeTablesOf(context.deployment, folder.name).table);
  if (commit && commit.id !== VERSION_1) return undefined;
  const stored = await storedTable(context, folder.name);
  const work = await stagedByVersion1(context, folder.name, stored.history);
  if (!work || !holds(work.recipe, folder, context)) return undefined;
  const records = work.whole ? [] : await withVersion1([], stored);
  if (records.length > 0) work.groups.unshift({ days: records, recordsOnly: true, written: [] });
  return conversionOf(work, folder, undefined, stored, context);
}

/** Staged rows are published only while this stays as it was when they were read. */
export function settingsOf(folder: Folder, { deployment }: Context): string {
  const { sensitiveColumns } = rulesInForce(deployment, new Date());
  return digest([fingerprintOf(deployment, folder.entry).settings, folder, sensitiveColumns]);
}

/** The same for two conversions that read the same files under the same settings, for the same commit. */
export function workOf({ source, recipe, whole, groups }: Omit<Conversion, 'basis'>, parent: string | null): string {
  const days = groups.flatMap((group) => (group.recordsOnly ? [] : group.days));
  return digest([source, recipe.fingerprint.settings, whole, parent, days.map((day) => [day.work, day.listing])]);
}

function conversionOf(
  work: Pick<Conversion, 'recipe' | 'whole' | 'groups'>,
  folder: Folder,
  kept: Recipe | undefined,
  { published, rejects }: StoredTable,
  context: Context,
  location = locationOf(context.deployment, folder),
): Conversion {
  const { entry } = folder;
  const source = {
    ...entry,
    sourceFormat: entry.sourceFormat ?? work.recipe.detectedFormat ?? 'json',
    edition: work.recipe.edition,
    table: folder.name,
    folder: location,
    partitioned: work.recipe.partitioned,
    earlierMask: kept?.mask ?? {},
    sharedMasks: sharedMasksOf(entry),
    sharedTypes: entry.name ? entry.inherited?.types : entry.types && Object.keys(entry.types),
    sensitive: rulesInForce(context.deployment, new Date()).sensitiveColumns ?? [],
  };
  const [parent = null, rejectsParent = null] = [published?.commit.id, rejects?.commit.id];
  const load = workOf({ ...work, source }, parent);
  return { ...work, source, basis: { load, parent, rejectsParent, settings: settingsOf(folder, context) } };
}

function holds({ fingerprint }: Recipe, { entry }: Folder, { deployment }: Context): boolean {
  return mergeRead(fingerprint, fingerprintOf(deployment, entry)).reads === 'nothing';
}

function hasSeen({ origin }: History, listing: Listing): boolean {
  const seen = new Map(origin.days.map((record) => [record.day, record.listing]));
  return [...listing.days].every(([day, listed]) => seen.get(day) === listingOf(listed));
}

function rebuildOf({ rebuild }: TableRun, { published, orphaned }: StoredTable): TableRun['rebuild'] {
  if (orphaned.rejects) return 'from-source';
  // Iceberg's metadata can be built anew only from whole files.
  const isBroken = published?.commit.format === 'iceberg' && published.needsRepair && published.damaged.length > 0;
  return isBroken && rebuild === 'no' ? 'from-lake' : rebuild;
}

/** The first commit of a table of format version 1 must record all its days. */
async function withVersion1(shrunk: DayPlan[], { published, history }: StoredTable): Promise<DayPlan[]> {
  if (!history || published?.commit.id !== VERSION_1) return shrunk;
  return mapInBatches(history.origin.days, async (record) =>
    recordOnly(record.day, record.listing, (await history.filesOf(record)) ?? {}),
  );
}

/** Says why the rows in the lake are not this folder's, if they are not. */
async function whyReplaced(
  { folder, restart }: TableRun,
  { published, history }: StoredTable,
  context: Context,
): Promise<string | undefined> {
  const { deployment, store } = context;
  if (!published) return undefined;
  if (history) {
    const path = history.origin.folder || folder.path;
    // A folder that is gone was renamed, and the rows of its expired days stay.
    const isOther =
      lakeName(path) !== lakeName(folder.path) &&
      (await filesAt(store, locationOf(deployment, { path }))).files.length > 0;
    return isOther ? `it now comes from ${folder.path} instead of ${path}` : undefined;
  }
  if (published.commit.origin || (await recordOfVersion1(context, folder.name)).shape) {
    return 'it now comes from files instead of a database';
  }
  if (restart) return 'there is no record of the files that they came from';
  throw unaccounted(folder, context);
}

/** Without its commit, a table is converted anew only if that is sure to bring back every row. */
async function checkNothingExpired(folder: Folder, { files }: Listing, context: Context): Promise<void> {
  const present = new Set(files.map(({ path }) => path));
  const read = await filesEverRead(context.store, lakeTablesOf(context.deployment, folder.name).table);
  if (!read?.every((path) => present.has(path))) throw unaccounted(folder, context);
}

function unaccounted({ name }: Folder, { deployment }: Context): UserError {
  const { location, records } = lakeTablesOf(deployment, name).table;
  return new UserError(
    `The record of what ${location} holds is lost or damaged, and its files may have rows whose input has expired.`,
    `Restore ${records}. Or run the plan with --table ${name} --restart, which sets those files aside and converts what the input has now.`,
  );
}

function changedLayout(folder: Folder, partitioned: boolean, { deployment }: Context): UserError {
  const [now, before] = partitioned ? ['are', 'were not'] : ['are not', 'were'];
  return new UserError(
    `The files in ${locationOf(deployment, folder)} ${now} in dt= folders or others of a day, but those converted earlier ${before}.`,
    `Move them, or remove ${lakeTablesOf(deployment, folder.name).table.location} to start the table anew.`,
  );
}

/** A stored table keeps its days as they are. A restart gives it those of its dates, if that costs no row. */
async function layoutOf(
  { restart }: TableRun,
  input: Input,
  history: History | undefined,
): Promise<{ listing: Listing; startsAnew?: boolean }> {
  if (!history) return { listing: inDays(input) };
  const { recipe, days } = history.origin;
  if (restart && !recipe.partitioned && days[0]) {
    const [dated, files] = [inDays(input), await history.filesOf(days[0])];
    const present = new Set([...input.files.map(({ path }) => path), ...input.leftOut]);
    const isComplete = files && Object.keys(files).every((path) => present.has(path));
    if (dated.partitioned && isComplete) return { listing: dated, startsAnew: true };
  }
  return { listing: inDays(input, Boolean(recipe.edition) && recipe.partitioned) };
}
