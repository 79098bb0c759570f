// Holds each day of the input against the lake, and lets no damage cost rows whose input has expired.
import { posix } from 'node:path';
import { UserError } from '../../plan/errors.js';
import { digest } from '../../plan/text/digest.js';
import { mapInBatches } from '../batches.js';
import type { ReadFiles } from '../protocol/convert.js';
import type { DataFile } from '../protocol/lake.js';
import type { DayRecord } from '../protocol/origin.js';
import {
  type Day,
  type DayPlan,
  expiredFiles,
  listingOf,
  planDay,
  type Rebuild,
  recordOnly,
  stampsOf,
} from './days.js';
import { doubledRowsWarning, rowsOfNoData } from './input-notes.js';
import { type Listing, NO_DAY } from './listing.js';
import { type Context, type Conversion, lakeTablesOf, type TableRun } from './state.js';
import type { StoredTable } from './stored.js';

export interface DayPlans extends Pick<Conversion, 'setAside'> {
  readonly days: DayPlan[];
  /** The days that have only lost input files. Once that is recorded, their lists need not be read again. */
  readonly shrunk: DayPlan[];
  readonly notes: string[];
}

export async function planDays(
  { folder, restart }: TableRun,
  { published, rejects, history, listing, rebuild }: StoredTable & { listing: Listing; rebuild: Rebuild },
  context: Context,
): Promise<DayPlans> {
  const { deployment, store } = context;
  const policy = { rebuild, entry: folder.entry, target: deployment.plan.target };
  const { table, rejectsTable } = lakeTablesOf(deployment, folder.name);
  const records = new Map(history?.origin.days.map((record) => [record.day, record]));
  const [inLake, damaged] = [byDay(published?.commit.files), byDay(history && published?.damaged)];
  const [withRejects, damagedRejects] = [byDay(rejects?.commit.files), byDay(history && rejects?.damaged)];
  const [shrunk, notes, givenUp, doubled]: [DayPlan[], string[], string[], string[]] = [[], [], [], []];
  const keepsExpired = folder.entry.whenFilesGo !== 'remove';

  async function earlierOf(record: DayRecord, listed: Day['listed']): Promise<Day['earlier']> {
    const { day, fileList } = record;
    const files = inLake.get(day) ?? [];
    return {
      files: (await history?.filesOf(record)) ?? guessedFiles(record, listed),
      fileList,
      rows: files.reduce((sum, file) => sum + file.rows, 0),
      appends: new Set(files.map((file) => file.batch)).size - 1,
      rejects: damagedRejects.has(day) ? 'damaged' : withRejects.has(day) ? 'intact' : 'none',
    };
  }

  /** For a lost list. Each file counts as changed and another as expired, so the day gains only the rows it lacks. */
  function guessedFiles({ fileList }: DayRecord, listed: Day['listed']): ReadFiles {
    if (digest(stampsOf(listed)) === fileList) return stampsOf(listed);
    if (restart || !keepsExpired)
      return Object.fromEntries(['an earlier file', ...listed.map(({ path }) => path)].map((path) => [path, '']));
    throw new UserError(
      `${table.records}/days/${fileList}.json, which lists the files that were converted, is missing or damaged.`,
      `Restore it. Or run the plan with --table ${folder.name} --restart, which keeps that day's rows and adds those of its files that it lacks.`,
    );
  }

  /** Removing a day's folder is how a user gives up its rows. A lost file is not, and Iceberg has no such folders. */
  async function isRemoved({ path, partition: [day] }: DataFile): Promise<boolean> {
    if (!day || published?.commit.format === 'iceberg' || !published?.gone.some(([gone]) => gone === day)) return false;
    return !(await store.folders(table.location)).includes(posix.dirname(path));
  }

  async function noteDamage(day: Day, file: DataFile): Promise<void> {
    const [[expired], where] = [expiredFiles(day), `${table.location}/${file.path}`];
    if (!expired || !keepsExpired) notes.push(`${where} was missing or damaged, so its day was converted again.`);
    else if (await isRemoved(file))
      notes.push(`dt=${day.day} was removed from the lake. The rows of its expired input are gone.`);
    else if (restart) givenUp.push(day.day);
    else {
      throw new UserError(
        `${where} is missing or damaged, and cannot be made again, as ${expired} has left the source.`,
        `Restore either file. Or run the plan with --table ${folder.name} --restart, which sets that day's files aside and converts what its input has now.`,
      );
    }
  }

  const plans = await mapInBatches([...new Set([...listing.days.keys(), ...records.keys()])].sort(), async (name) => {
    const [listed, record] = [listing.days.get(name) ?? [], records.get(name)];
    const [harm, lostRejects] = [damaged.get(name)?.[0], damagedRejects.get(name)?.[0]];
    const isAsBefore = (listed.length === 0 && keepsExpired) || record?.listing === listingOf(listed);
    if (isAsBefore && !harm && !lostRejects && rebuild === 'no') return [];
    const earlier = record && (await earlierOf(record, listed));
    const day = { day: name, listed, leftOut: listing.leftOut, earlier, damaged: Boolean(harm) };
    if (harm) await noteDamage(day, harm);
    const plan = planDay(day, policy);
    if (!plan) shrunk.push(recordOnly(name, listingOf(listed), day.earlier?.files ?? {}));
    const warning = plan && plan.work.mode !== 'replace' && doubledRowsWarning(folder, day, restart);
    if (warning) doubled.push(warning);
    if (plan?.work.mode !== 'replace') notes.push(...rowsOfNoData(day));
    const removed = keepsExpired ? [] : expiredFiles(day);
    if (removed.length > 0) notes.push(`The rows of files that are gone were removed, such as those of ${removed[0]}.`);
    if (lostRejects && plan?.work.mode !== 'replace') {
      notes.push(`${rejectsTable.location}/${lostRejects.path} was missing or damaged. Its rejects are lost.`);
    }
    return plan ? [plan] : [];
  });
  for (const warning of doubled.sort().slice(0, 1)) context.warn(warning);
  const because = 'their days were damaged, and some of their input has expired';
  return { days: plans.flat(), shrunk, notes, ...(givenUp.length > 0 && { setAside: { days: givenUp, because } }) };
}

/** The one file of an empty table is in no day. */
function byDay(files: readonly DataFile[] = []): Map<string, DataFile[]> {
  const days = new Map<string, DataFile[]>();
  for (const file of files.filter(({ rows }) => rows > 0)) {
    const day = file.partition[0] ?? NO_DAY;
    days.set(day, [...(days.get(day) ?? []), file]);
  }
  return days;
}
