// Compares a table's source, its history and the lake, and works out what is to be converted. It reads no data.
import { rulesInForce } from '../../plan/deployment.js';
import { digest } from '../../plan/digest.js';
import { UserError } from '../../plan/errors.js';
import { fingerprintOf, mergeRead } from '../../plan/fingerprint.js';
import type { ConvertTable } from '../../plan/model/index.js';
import { mapInBatches } from '../batches.js';
import { type PublishedTable, publishedTable } from '../lake/published.js';
import { type Day, type DayPlan, expiredFiles, groupDays, listingOf, planDay } from './days.js';
import { rejectsTableOf } from './folders.js';
import { NO_HISTORY, type Summary } from './history.js';
import { folderKeysOf, type Listing, listDays, NO_DAY } from './listing.js';
import { sharedMasksOf } from './shared-masks.js';
import { type Context, type Conversion, historyOf, lakeTablesOf, locationOf, type TableRun } from './state.js';

/** Undefined where the lake is up to date. */
export async function planConversion(table: TableRun, context: Context): Promise<Conversion | undefined> {
  const { deployment, store } = context;
  const { folder } = table;
  const fingerprint = fingerprintOf(deployment, folder.entry);
  const published = await publishedTable(store, lakeTablesOf(deployment, folder.name, false).table);
  const summary = await trustedHistory(table, published, context);
  if (summary.recipe ? mergeRead(summary.recipe.fingerprint, fingerprint).reads !== 'nothing' : published) {
    table.rebuild = 'anew';
  }
  table.masksFound = table.rebuild === 'anew' ? undefined : summary.recipe?.masksFound;
  // An earlier conversion was cut short, and is finished by any trigger.
  const isUnaffected = summary.recipe && table.rebuild === 'no' && !table.conversion;
  if (context.trigger.type === 'merge' && isUnaffected) return undefined;

  const listing = await listDays(store, locationOf(deployment, folder), folder.entry.sourceFormat);
  table.notes = notesOn(listing, summary, folder.entry);
  const partitioned = listing.partitioned ?? summary.recipe?.partitioned ?? false;
  checkLayout(table, summary, partitioned, context);
  const days = await planDays(table, { listing, summary, published }, context);
  if (days.length === 0) return undefined;

  // The old schema and masks matter only as long as some old rows stay.
  const startsOver = table.rebuild === 'anew' && days.every(({ work }) => work.mode === 'replace');
  const earlier = startsOver ? undefined : summary.recipe;
  const source = {
    ...folder.entry,
    table: folder.name,
    folder: locationOf(deployment, folder),
    partitioned,
    earlierMask: earlier?.mask ?? {},
    sharedMasks: sharedMasksOf(folder.entry),
    sensitive: rulesInForce(deployment, new Date()).sensitiveColumns ?? [],
  };
  const recipe = { fingerprint, partitioned, mask: folder.entry.mask, profile: earlier?.profile };
  // A first load shows its days as they are done, also under --restart.
  const whole = table.rebuild === 'anew' ? published !== undefined : table.rebuild !== 'no';
  const groups = groupDays(days).map((group) => ({ days: group }));
  return { id: digest([source, recipe, whole, days, table.losses]), source, recipe, whole, groups };
}

/** Makes the table this plan's, and forgets a history that no longer describes what is in the lake. */
async function trustedHistory(
  table: TableRun,
  published: PublishedTable | undefined,
  context: Context,
): Promise<Summary> {
  const { name, path } = table.folder;
  const book = context.tables<{ folder: string }>(context.deployment.plan.target.database);
  const isAdopted = (await book.own(name))?.folder === undefined;
  await book.own(rejectsTableOf(name));
  const history = historyOf(context, table.folder);
  const summary = await history.summary();
  const rows = summary.days.reduce((sum, day) => sum + day.rows, 0);
  const isOutdated = published ? isAdopted && published.rows !== rows : rows > 0;
  if (isOutdated) await history.forget();
  await book.put(name, { folder: path });
  return isOutdated ? NO_HISTORY : summary;
}

function checkLayout({ folder }: TableRun, { recipe }: Summary, partitioned: boolean, { deployment }: Context): void {
  if (!recipe || recipe.partitioned === partitioned) return;
  const [now, before] = partitioned ? ['are', 'were not'] : ['are not', 'were'];
  throw new UserError(
    `The files in ${locationOf(deployment, folder)} ${now} in dt= folders, but those converted earlier ${before}.`,
    `Move them, or remove ${lakeTablesOf(deployment, folder.name, partitioned).table.location} to start the table anew.`,
  );
}

async function planDays(
  table: TableRun,
  { listing, summary, published }: { listing: Listing; summary: Summary; published?: PublishedTable },
  context: Context,
): Promise<DayPlan[]> {
  const history = historyOf(context, table.folder);
  const policy = { rebuild: table.rebuild, entry: table.folder.entry, target: context.deployment.plan.target };
  const known = new Map(summary.days.map((day) => [day.day, day]));
  const { location } = lakeTablesOf(context.deployment, table.folder.name, false).table;
  const damaged = new Map(published?.damaged.map((file) => [file.partition[0] ?? NO_DAY, file]));
  const gone = new Set(published?.gone.map(([day]) => day));
  const shrunk = new Map<string, string>();
  const names = [...new Set([...listing.days.keys(), ...known.keys()])].sort();
  const plans = await mapInBatches(names, async (name) => {
    const [listed, before] = [listing.days.get(name) ?? [], known.get(name)];
    const harm = damaged.get(name);
    const isAsBefore = listed.length === 0 || before?.listing === listingOf(listed);
    if (isAsBefore && !harm && policy.rebuild === 'no') return [];
    const earlier = before && { summary: before, files: await history.filesOf(name) };
    const day = { day: name, listed, earlier, damaged: Boolean(harm) };
    if (harm) checkRepairable(table, day, `${location}/${harm.path}`, gone.has(name));
    const plan = planDay(day, policy);
    if (!plan) shrunk.set(name, listingOf(listed));
    return plan ? [plan] : [];
  });
  if (shrunk.size > 0) await history.noteListings(shrunk);
  return plans.flat();
}

/** A day that someone has removed from the lake starts over. One that is only damaged must not lose rows. */
function checkRepairable(table: TableRun, day: Day, damaged: string, isGone: boolean): void {
  const [expired] = expiredFiles(day);
  if (!expired) {
    table.notes.push(`${damaged} was missing or damaged, so its day was converted again.`);
  } else if (!isGone) {
    throw new UserError(
      `${damaged} is missing or damaged, and cannot be made again, as ${expired} has left the source.`,
      'Restore either file. Or remove the folder of the damaged one, to give up the rows whose input is gone.',
    );
  }
}

function notesOn({ days, ignored }: Listing, { recipe }: Summary, { sourceFormat }: ConvertTable): string[] {
  const [key] = recipe || sourceFormat === 'parquet' ? [] : folderKeysOf(days);
  const [first] = ignored;
  const more = ignored.length > 1 ? ` and ${ignored.length - 1} more` : '';
  return [
    ...(first ? [`Not read, as the name says that it is not in the table's \`sourceFormat\`: ${first}${more}.`] : []),
    ...(key ? [`The files in ${key}= folders are read, but "${key}" is a column only if the records have it.`] : []),
    ...(days.size === 0 && !recipe ? ['The folder has no files yet.'] : []),
  ];
}
