// Turns what the survey found into the run's work.
import { explain, UserError } from '../../plan/errors.js';
import { type Fingerprint, fingerprintOf, type MergeRead, mergeRead } from '../../plan/fingerprint.js';
import type { ExtractTable } from '../../plan/model/index.js';
import { mapInBatches } from '../batches.js';
import { lakeTable } from '../lake/table.js';
import { failUnmeetableWaits } from './after.js';
import { bookOf, type PublishedExtract } from './published.js';
import { unsurveyed } from './resume.js';
import type { ExtractContext, Load, Part, Shape, TableWork } from './state.js';
import type { Known, SurveyEntry, SurveyInput } from './survey-task.js';

export interface SurveyOutput {
  readonly tables: readonly Found[];
}

interface Found {
  readonly name: string;
  /** Its place in the plan's `tables`. */
  readonly entry: number;
  readonly sourceTable: string;
  readonly error?: string;
  /** Absent where there was no need to look. */
  readonly description?: Shape;
  /** The further conditions of each part that a selection is read in: its cut, and an increment's start. */
  readonly cuts?: readonly (readonly string[])[];
}

export async function surveyedTables(
  context: ExtractContext,
  earlier: readonly TableWork[],
  { entries }: SurveyInput,
  output: SurveyOutput,
): Promise<TableWork[]> {
  const begun = new Map(earlier.map((table) => [table.name, table]));
  const tables = await mapInBatches(output.tables, async (found): Promise<TableWork> => {
    const asked = entries[found.entry] as SurveyEntry;
    const known = Object.hasOwn(asked.known, found.name) ? asked.known[found.name] : undefined;
    const table = { ...unsurveyed(context.deployment, asked.entry, found.name), sourceTable: found.sourceTable };
    if (found.error !== undefined) return { ...table, status: 'FAILURE', error: found.error };
    if (known?.reading === 'begun') return { ...table, ...begun.get(found.name), entry: asked.entry };
    if (!found.description) return { ...table, status: 'SUCCESS', unchanged: true };
    try {
      return { ...table, load: await plannedLoad(context, asked, { ...found, description: found.description }, known) };
    } catch (error) {
      if (!(error instanceof UserError)) throw error;
      return { ...table, status: 'FAILURE', error: explain(error) };
    }
  });
  failUnmeetableWaits(tables);
  return tables;
}

async function plannedLoad(
  context: ExtractContext,
  asked: SurveyEntry,
  { name, description, cuts = [[]] }: Found & { readonly description: Shape },
  known: Known | undefined,
): Promise<Load> {
  const { entry } = asked;
  const book = bookOf(context);
  const published = await book.own(name);
  const fingerprint = fingerprintOf(context.deployment, entry);
  const parts = partsOf(asked, cuts, fingerprint);
  const load = { fingerprint, description, parts, keptParts: {}, removedParts: [], purge: false, steps: {} };
  if (known?.reading === 'increment') return { ...load, reading: 'increment' };
  if (known?.reading === 'parts' && published) return { ...load, ...changedParts(parts, published), reading: 'parts' };

  const change = mergeRead(published?.fingerprint, fingerprint);
  const differs = change.reads !== 'nothing';
  // A job can publish and die before its receipt. From here on the old settings and cursor may be untrue.
  if (published && (differs || entry.incremental)) await book.put(name, { ...published, fingerprint: undefined });
  const partByPart = parts.length > 1 && partsStandAlone(entry) && !(await isInLake(context, name));
  return {
    ...load,
    reading: partByPart ? 'first' : 'whole',
    purge: differs && Object.keys(entry.mask).length > 0,
    reloadedBecause: published && entry.incremental && reasonToReload(change),
  };
}

function reasonToReload(change: MergeRead): string {
  if (change.reads !== 'all') return 'of --restart, or files that are missing from the lake';
  return change.because.length > 0 ? `of the change to ${change.because.join(', ')}` : 'its last full load did not end';
}

function partsOf(
  { entry, selections }: SurveyEntry,
  cuts: readonly (readonly string[])[],
  { parts: listedIds }: Fingerprint,
): Part[] {
  return selections
    .flatMap(({ query, conditions }) => cuts.map((cut) => ({ query, conditions: [...conditions, ...cut] })))
    .map((selection, index) => ({
      ...selection,
      id: listedIds?.[index] ?? `part-${index + 1}`,
      number: index + 1,
      expectRows: entry.parts?.type === 'listed' ? entry.parts.list[index]?.expectRows : undefined,
    }));
}

function changedParts(
  parts: readonly Part[],
  { partRows }: PublishedExtract,
): Pick<Load, 'parts' | 'keptParts' | 'removedParts'> {
  const listed = new Set(parts.map((part) => part.id));
  return {
    parts: parts.filter((part) => !(part.id in partRows)),
    keptParts: Object.fromEntries(Object.entries(partRows).filter(([id]) => listed.has(id))),
    removedParts: Object.keys(partRows).filter((id) => !listed.has(id)),
  };
}

/** Whether a part is verified without the others. */
function partsStandAlone({ expectRows, clean }: ExtractTable): boolean {
  return expectRows === undefined && !clean.dedupe;
}

async function isInLake({ deployment, store }: ExtractContext, name: string): Promise<boolean> {
  return (await store.list(lakeTable(deployment.environment, deployment.plan.target, name).location)).length > 0;
}
