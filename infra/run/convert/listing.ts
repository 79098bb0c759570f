// Lists a table's folder and sorts its files into days.
import { UserError } from '../../plan/errors.js';
import type { ConvertTable } from '../../plan/model/index.js';
import type { Store, StoredFile } from '../store/index.js';

/** The one "day" of a table that has no `dt=` folders. */
export const NO_DAY = '';

type Format = ConvertTable['sourceFormat'];

export interface Listing {
  /** Undefined where there is no file to tell by. */
  readonly partitioned: boolean | undefined;
  readonly days: ReadonlyMap<string, readonly StoredFile[]>;
  /** The paths of files whose names say that they hold something else. */
  readonly ignored: readonly string[];
}

// Any other name may be data: Firehose gives its files no extension at all.
const EXTENSIONS: Readonly<Record<Format, RegExp>> = {
  json: /\.(json|jsonl|ndjson)(\.gz|\.bz2)?$/i,
  csv: /\.(csv|tsv)(\.gz|\.bz2)?$/i,
  parquet: /\.parquet$/i,
};
const NOT_DATA =
  /(\.(md|html|pdf|crc|md5|sha256|tmp|part|partial|swp|bak|_COPYING_)|~|\/(readme\.txt|thumbs\.db|desktop\.ini))$/i;

/** As for Spark and Athena: `_SUCCESS`, `_temporary`, `.DS_Store` and the like. */
export function isHidden(name: string): boolean {
  return /^[_.]|_\$folder\$$/.test(name);
}

export async function listDays(store: Store, folder: string, format: Format): Promise<Listing> {
  const visible = (await store.list(folder)).filter(({ path }) => !path.split('/').some(isHidden));
  const days = new Map<string, StoredFile[]>();
  const ignored: string[] = [];
  for (const file of visible) {
    const day = dayOf(file.path);
    if (NOT_DATA.test(`/${file.path}`) || (formatOf(file.path) ?? format) !== format) ignored.push(file.path);
    else if (days.has(day)) days.get(day)?.push(file);
    else days.set(day, [file]);
  }
  const [loose] = days.get(NO_DAY) ?? [];
  if (loose && days.size > 1) {
    throw new UserError(
      `${folder}/${loose.path} is in no dt= folder, though other files of its table are.`,
      'Move it into one, such as dt=00000000, or start its name with _ to have it ignored.',
    );
  }
  const other = days.size === 0 ? ignored.map(formatOf).find(Boolean) : undefined;
  if (other)
    throw new UserError(`${folder} holds ${other} files, but no ${format}.`, `Set \`sourceFormat: ${other}\`.`);
  return { partitioned: days.size === 0 ? undefined : !loose, days, ignored };
}

/** The keys of `key=value` folders other than the days'. */
export function folderKeysOf(days: Listing['days']): string[] {
  const folders = new Set([...days.values()].flat().flatMap(({ path }) => path.split('/').slice(0, -1)));
  return [...folders].flatMap((name) => /^(?!dt=)([^=]+)=/i.exec(name)?.[1] ?? []);
}

function formatOf(path: string): Format | undefined {
  return (Object.keys(EXTENSIONS) as Format[]).find((format) => EXTENSIONS[format].test(path));
}

function dayOf(path: string): string {
  const value = /^dt=([^/]+)\//i.exec(path)?.[1] ?? NO_DAY;
  // Spark and Hive write a character such as ":" in a folder's name as %3A.
  return value.replace(/%[0-7][0-9a-f]/gi, (escaped) => decodeURIComponent(escaped));
}
