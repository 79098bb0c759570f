// Finds the folders that a plan's `tables` stand for.
import { connectionOf, rulesInForce } from '../../plan/deployment.js';
import { deniedBy } from '../../plan/guardrails/patterns.js';
import type { ConvertPlan, ConvertTable } from '../../plan/model/index.js';
import { isWildcard, lakeName, matchesPattern } from '../../plan/tables/names.js';
import { didYouMean } from '../../plan/text/suggest.js';
import type { Store } from '../store/index.js';
import type { RunContext } from '../workflow.js';
import { isHidden } from './file-names.js';

export interface Folder {
  /** Of its lake table. */
  readonly name: string;
  /** Relative to the source's URL. */
  readonly path: string;
  readonly entry: ConvertTable;
  /** Why it cannot be converted. */
  readonly error?: string;
  /** Why it is left out, though that is no fault. */
  readonly skipped?: string;
}

export function rejectsTableOf(table: string): string {
  return `${table}_rejects`;
}

/** @param converted the folders of earlier runs. They still count once all their files have expired. */
export async function findFolders(context: RunContext<ConvertPlan>, converted: readonly string[]): Promise<Folder[]> {
  const { deployment, store } = context;
  const { url } = connectionOf(deployment, deployment.plan.source);
  const folders: Folder[] = [];
  // A named entry overrides a wildcard, and a narrow wildcard a wide one.
  for (const entry of deployment.plan.tables.toSorted((a, b) => specificity(b) - specificity(a))) {
    const matching = await foldersMatching(store, url, entry.from.split('/'));
    const isFile = matching.length === 0 && entry.name && (await store.file(`${url}/${entry.from}`));
    const present = isFile ? [entry.from] : matching;
    const names = new Set(present.map(lakeName));
    const expired = converted.filter((path) => fits(entry.from, path) && !names.has(lakeName(path)));
    const paths = [...new Set([...present, ...expired])].sort();
    if (paths.length === 0) folders.push(await missing(store, url, entry));
    else if (entry.name) folders.push(named(entry, entry.name, paths));
    else folders.push(...matched(entry, paths).filter(({ path }) => !folders.some((other) => other.path === path)));
  }
  const { deniedTables } = rulesInForce(deployment, new Date());
  const allowed = folders.map((folder) => unlessDenied(folder, deniedTables));
  return allowed.map((folder) => unlessAmbiguous(folder, allowed));
}

function specificity({ from }: ConvertTable): number {
  return isWildcard(from) ? from.replaceAll('*', '').length : Number.MAX_SAFE_INTEGER;
}

async function foldersMatching(store: Store, url: string, [pattern = '', ...deeper]: string[]): Promise<string[]> {
  const names = (await store.folders(url)).filter(
    (name) => matchesPattern(pattern, name) && !(isWildcard(pattern) && isHidden(name)),
  );
  if (deeper.length === 0) return names;
  const below = names.map(async (name) =>
    (await foldersMatching(store, `${url}/${name}`, deeper)).map((path) => `${name}/${path}`),
  );
  return (await Promise.all(below)).flat();
}

function fits(pattern: string, path: string): boolean {
  const [patterns, names] = [pattern.split('/'), path.split('/')];
  return patterns.length === names.length && patterns.every((each, index) => matchesPattern(each, names[index] ?? ''));
}

async function missing(store: Store, url: string, entry: ConvertTable): Promise<Folder> {
  const names = await store.folders(url);
  const hint = names.length > 0 ? didYouMean(entry.from, names) : `Each table's files belong in ${url}/<table>/.`;
  const error = `No folder under ${url} matches "${entry.from}". ${hint}`;
  return { name: entry.name ?? entry.from, path: entry.from, entry, error };
}

function named(entry: ConvertTable, name: string, paths: readonly string[]): Folder {
  const [path, ...others] = paths.includes(entry.from) ? [entry.from] : paths;
  const error = `"${entry.from}" could mean ${paths.join(' and ')}. Spell it as the folder is spelled.`;
  return { name, path: path ?? entry.from, entry, ...(others.length > 0 && { error }) };
}

function matched(entry: ConvertTable, paths: readonly string[]): Folder[] {
  return paths
    .map((path) => ({ path, last: path.slice(path.lastIndexOf('/') + 1) }))
    .filter(({ path, last }) => !entry.except.some((pattern) => fits(pattern, path) || fits(pattern, last)))
    .map(({ path, last }) => {
      const error = `${path} is a day, not a table. Point the connection's \`url\` at the folder that holds the tables.`;
      return { name: lakeName(last), path, entry, ...(/^dt=/i.test(last) && { error }) };
    });
}

function unlessDenied(folder: Folder, deniedTables: readonly string[] | undefined): Folder {
  const pattern = folder.error ? undefined : deniedBy(deniedTables, folder.path.split('/'));
  if (!pattern) return folder;
  const refusal = `The guardrail deniedTables ("${pattern}") forbids reading ${folder.path}.`;
  return folder.entry.name
    ? { ...folder, error: `${refusal} Remove it from the plan.` }
    : { ...folder, skipped: refusal };
}

function unlessAmbiguous(folder: Folder, all: readonly Folder[]): Folder {
  const rival = all.find(
    (other) => other !== folder && !other.skipped && [other.name, rejectsTableOf(other.name)].includes(folder.name),
  );
  if (!rival || folder.error || folder.skipped) return folder;
  const error =
    `The folders ${folder.path} and ${rival.path} would both write the table ${folder.name}. ` +
    'Give one of them an entry with another `name`, or leave it out with `except`.';
  return { ...folder, error };
}
