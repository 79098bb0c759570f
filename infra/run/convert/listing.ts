// Lists a table's input, and sorts its files into days.
import { posix } from 'node:path';
import { UserError } from '../../plan/errors.js';
import type { ConvertTable, SourceFormat } from '../../plan/model/convert.js';
import { matchesPattern } from '../../plan/tables/names.js';
import type { Store, StoredFile } from '../store/index.js';
import {
  datedDayOf,
  formatOf,
  isFailedDelivery,
  isHidden,
  isMetadata,
  isStray,
  likelyFormatOf,
  namedDayOf,
  tableFormatOf,
} from './file-names.js';

/** The one "day" of a table that is not partitioned. */
export const NO_DAY = '';

export interface Input {
  /** The location to which the paths are relative. */
  readonly folder: string;
  readonly format: SourceFormat;
  readonly files: readonly StoredFile[];
  /** The paths of files whose names say that they hold something else. */
  readonly ignored: readonly string[];
  /** The paths of manifests and the like, and of what `exceptFiles` names. They have not expired, and give no rows. */
  readonly leftOut: ReadonlySet<string>;
}

export interface Listing extends Input {
  /** Undefined where there is no file to tell by. */
  readonly partitioned: boolean | undefined;
  readonly days: ReadonlyMap<string, readonly StoredFile[]>;
}

/** The files under a folder, or else the one file that has its name. */
export async function filesAt(store: Store, location: string): Promise<Pick<Input, 'folder' | 'files'>> {
  const files = await store.list(location);
  const single = files.length === 0 ? await store.file(location) : undefined;
  return single ? { folder: posix.dirname(location), files: [single] } : { folder: location, files };
}

/** @param format absent: JSON, unless the names of all files say that they are CSV, or Parquet. */
export async function listInput(
  store: Store,
  location: string,
  { exceptFiles = [] }: Pick<ConvertTable, 'exceptFiles'>,
  format?: SourceFormat,
): Promise<Input> {
  const { folder, files: all } = await filesAt(store, location);
  const isExcepted = (path: string): boolean =>
    exceptFiles.some((pattern) => [path, ...path.split('/')].some((name) => matchesPattern(pattern, name)));
  const wanted = all.filter(({ path }) => !isExcepted(path));
  refuseTableFormats(folder, wanted);
  const isNamed = folder !== location;
  const holdsNoRows = (path: string): boolean => !isNamed && (isMetadata(path) || isFailedDelivery(path));
  const visible = wanted.filter(({ path }) => isNamed || !(path.split('/').some(isHidden) || holdsNoRows(path)));
  const candidates = visible.filter(({ path }) => !isStray(path));
  const [named, ...others] = new Set(candidates.map(({ path }) => likelyFormatOf(path)));
  const chosen = format ?? (others.length === 0 && named ? named : 'json');
  const files = candidates.filter(({ path }) => (formatOf(path) ?? chosen) === chosen);
  if (named && files.length === 0)
    throw new UserError(`${location} holds ${named} files, but no ${chosen}.`, `Set \`sourceFormat: ${named}\`.`);
  const read = new Set(files);
  const ignored = visible.filter((file) => !read.has(file)).map(({ path }) => path);
  const leftOut = all.map(({ path }) => path).filter((path) => isExcepted(path) || holdsNoRows(path));
  return { folder, format: chosen, files, ignored, leftOut: new Set(leftOut) };
}

/** @param byDates whether any date in the folders makes a day, or only `dt=` at the top. Absent: if all files have one. */
export function inDays(input: Input, byDates?: boolean): Listing {
  const { files, folder } = input;
  const dayOf = (byDates ?? files.every(({ path }) => datedDayOf(path))) ? datedDayOf : namedDayOf;
  const days = new Map<string, StoredFile[]>();
  for (const file of files) {
    const day = dayOf(file.path) ?? NO_DAY;
    if (days.has(day)) days.get(day)?.push(file);
    else days.set(day, [file]);
  }
  const [loose] = days.get(NO_DAY) ?? [];
  if (loose && days.size > 1) {
    throw new UserError(
      `${folder}/${loose.path} is in no dt= folder or other folder of a day, though other files of its table are.`,
      'Move it into one, such as dt=00000000, or leave it out with `exceptFiles`.',
    );
  }
  return { ...input, partitioned: days.size === 0 ? undefined : !loose, days };
}

/** Such a folder also holds the files of rows that were changed or deleted since. */
function refuseTableFormats(folder: string, files: readonly StoredFile[]): void {
  const log = files.find(({ path }) => tableFormatOf(path));
  if (!log) return;
  throw new UserError(
    `${folder} is a table in the format ${tableFormatOf(log.path)}, as ${log.path} shows. Its files also hold old and deleted rows.`,
    'Export its live rows to plain Parquet and convert those, or leave the folder out with `except`.',
  );
}
