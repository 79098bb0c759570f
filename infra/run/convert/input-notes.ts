// What a run says about a table's input: the files that it does not read, and rows that may be in the lake twice.
import type { ConvertTable } from '../../plan/model/index.js';
import type { Recipe } from '../protocol/origin.js';
import { type Day, expiredFiles } from './days.js';
import { datedDayOf, isFailedDelivery, isMetadata } from './file-names.js';
import type { Folder } from './folders.js';
import type { Listing } from './listing.js';

export function notesOn(listing: Listing, recipe: Recipe | undefined, entry: ConvertTable): string[] {
  const { days, ignored, leftOut } = listing;
  const unasked = entry.exceptFiles ? [] : [...leftOut];
  return [
    ...about(ignored, "Not read, as the name says that it is not in the table's `sourceFormat`"),
    ...about(unasked.filter(isMetadata), 'Not read, as it describes the data and holds none'),
    ...about([...leftOut].filter(isFailedDelivery), 'Not read, as it reports records that Firehose failed to deliver'),
    ...(days.size === 0 && !recipe ? ['The folder has no files yet.'] : []),
  ];
}

/** Spark and Hive write a day again under new names. lakeplan cannot tell that from files that have expired. */
export function doubledRowsWarning({ name, entry }: Folder, day: Day, isRestart: boolean): string | undefined {
  const [gone] = entry.whenFilesGo ? [] : expiredFiles(day);
  const added = day.listed.find(({ path }) => isRestart || !Object.hasOwn(day.earlier?.files ?? {}, path));
  if (!gone || !added) return undefined;
  return (
    `Table ${name} keeps the rows of files that are gone, such as ${gone}, beside those of ${added.path}. ` +
    'If the one replaced the other, set `whenFilesGo: remove`. If it only expired, set `whenFilesGo: keep`.'
  );
}

/** An earlier release took manifests and the like for data. */
export function rowsOfNoData({ earlier, leftOut }: Day): string[] {
  const paths = Object.keys(earlier?.files ?? {}).filter((path) => leftOut?.has(path));
  return about(paths, 'No longer read, but its rows stay until --restart converts its day from complete input');
}

function about([first, ...others]: readonly string[], what: string): string[] {
  return first ? [`${what}: ${first}${others.length > 0 ? ` and ${others.length} more` : ''}.`] : [];
}

/** For a table that release 0.1 began. */
export function lostFolders({ files, format, partitioned }: Listing): string[] {
  const hasKeys = (path: string) => format !== 'parquet' && /\/[^/=]+=[^/]*\//.test(`/${path.replace(/^dt=/i, '')}`);
  const example = files.find(({ path }) => hasKeys(path) || (!partitioned && datedDayOf(path)));
  const advice = 'To gain such columns and days, run the plan with --restart while all its input is there.';
  return example
    ? [`The table keeps its layout, which takes nothing from the folders of ${example.path}. ${advice}`]
    : [];
}
