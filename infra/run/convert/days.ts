// Decides what a day needs, from the files that it has now and those that were read before.

import type { ConvertTable, LakeTarget } from '../../plan/model/index.js';
import { digest } from '../../plan/text/digest.js';
import type { DayWork, ReadFiles, Survey } from '../protocol/convert.js';
import type { StoredFile } from '../store/index.js';

/** Each append adds files. After so many, the day is written whole again. */
const MAX_APPENDS = 16;
/** A killed run loses the groups that were being written, but each group costs a commit. */
const MAX_GROUPS = 200;

/** `anew`: the plan's settings have changed, or --restart was given. */
export type Rebuild = Survey['rebuild'] | 'anew';

export interface Day {
  readonly day: string;
  readonly listed: readonly StoredFile[];
  /** Files that are there, but are not to give rows. */
  readonly leftOut?: ReadonlySet<string>;
  /** Absent where the lake has nothing of it. */
  readonly earlier?: {
    readonly files: ReadFiles;
    readonly fileList: string;
    readonly rows: number;
    /** How often late files were added since the day was last written whole. */
    readonly appends: number;
    readonly rejects: 'none' | 'intact' | 'damaged';
  };
  /** Its files in the lake are no longer as they were written. */
  readonly damaged?: boolean;
}

export interface Policy {
  readonly rebuild: Rebuild;
  readonly entry: Pick<ConvertTable, 'clean' | 'mask' | 'whenFilesGo'>;
  readonly target: Pick<LakeTarget, 'files'>;
}

export interface DayPlan {
  readonly work: DayWork;
  /** Those of `work.files` whose rejects no earlier run has allowed. */
  readonly newFiles: readonly string[];
  readonly isNews: boolean;
  readonly bytes: number;
  readonly listing: string;
  readonly fileList: string;
  /** What will have been read, unless the lake has that list already. */
  readonly files?: ReadFiles;
}

export function listingOf(listed: readonly StoredFile[]): string {
  return digest(listed.map((file) => [file.path, stampOf(file)]));
}

export function stampsOf(listed: readonly StoredFile[]): ReadFiles {
  return Object.fromEntries(listed.map((file) => [file.path, stampOf(file)]));
}

/** For a day of which only the record is published. */
export function recordOnly(day: string, listing: string, files: ReadFiles): DayPlan {
  const work = { day, files: [], bytes: 0, mode: 'append' as const, earlierRows: 0, earlierRejects: false };
  return { work, newFiles: [], isNews: false, bytes: 0, listing, fileList: digest(files), files };
}

export function expiredFiles({ listed, earlier, leftOut }: Day): string[] {
  const present = new Set(listed.map(({ path }) => path));
  return Object.keys(earlier?.files ?? {}).filter((path) => !present.has(path) && !leftOut?.has(path));
}

/** Undefined where the day needs nothing. A damaged day is read again, whatever has expired. */
export function planDay(day: Day, policy: Policy): DayPlan | undefined {
  const { listed, earlier } = day;
  const known = new Map(Object.entries(earlier?.files ?? {}));
  const fresh = listed.filter((file) => known.get(file.path) !== stampOf(file));
  const shrinks = policy.entry.whenFilesGo === 'remove' && expiredFiles(day).length > 0;
  const hasChanged = fresh.length > 0 || shrinks || Boolean(day.damaged) || earlier?.rejects === 'damaged';
  if (!hasChanged && policy.rebuild === 'no') return undefined;
  const news = { late: fresh.length > 0, changed: fresh.some(({ path }) => known.has(path)) };
  const mode = shrinks ? 'replace' : modeOf(day, policy, news);
  const read = mode === 'replace' ? listed : fresh;
  const files = { ...(mode !== 'replace' && earlier?.files), ...stampsOf(read) };
  const fileList = digest(files);
  return {
    work: {
      day: day.day,
      files: read.map(({ path }) => path),
      bytes: bytesOf(read),
      mode,
      earlierRows: mode === 'replace' ? 0 : (earlier?.rows ?? 0),
      earlierRejects: earlier?.rejects === 'intact',
    },
    // Under other settings, a file that was clean may be all rejects.
    newFiles: (policy.rebuild === 'anew' && earlier?.rejects === 'none' ? read : fresh).map(({ path }) => path),
    isNews: hasChanged || policy.rebuild === 'anew',
    bytes: bytesOf(listed),
    listing: listingOf(listed),
    fileList,
    ...(fileList !== earlier?.fileList && { files }),
  };
}

/** Days that are written, and outside a rebuild published, together: each by itself, unless there are very many. */
export function groupDays(days: readonly DayPlan[]): DayPlan[][] {
  const maxBytes = (2 * bytesOf(days)) / MAX_GROUPS;
  const maxDays = Math.ceil(days.length / MAX_GROUPS);
  const groups: DayPlan[][] = [];
  for (const day of days) {
    const last = groups.at(-1);
    if (last && last.length < maxDays && bytesOf(last) + day.bytes <= maxBytes) last.push(day);
    else groups.push([day]);
  }
  return groups;
}

function modeOf(day: Day, policy: Policy, { late, changed }: { late: boolean; changed: boolean }): DayWork['mode'] {
  const { rebuild, entry, target } = policy;
  if (!day.earlier || day.damaged) return 'replace';
  // Masked rows that look alike may have been different records, so repeats are best found in the source.
  const comparesMasked = late && entry.clean.dedupe && Object.keys(entry.mask).length > 0;
  const wantsSource =
    changed || comparesMasked || day.earlier.rejects === 'damaged' || rebuild === 'from-source' || rebuild === 'anew';
  if (wantsSource && expiredFiles(day).length === 0) return 'replace';
  if (changed) return 'merge';
  const mayAppend = rebuild === 'no' && !entry.clean.dedupe && !target.files;
  return mayAppend && day.earlier.appends < MAX_APPENDS ? 'append' : 'keep';
}

function bytesOf(items: readonly { readonly bytes: number }[]): number {
  return items.reduce((sum, { bytes }) => sum + bytes, 0);
}

function stampOf({ bytes, version }: StoredFile): string {
  return `${bytes} ${version}`;
}
