// One table's work in a run: from its commit, its entry in the plan, and the source's description of it.

import { type Fingerprint, fingerprintOf, mergeRead } from '../../plan/edits/fingerprint.js';
import type { ExtractTable } from '../../plan/model/index.js';
import { digest } from '../../plan/text/digest.js';
import type { Intent, Part, Replaced, SurveyedTable } from '../protocol/extract.js';
import type { ExtractOrigin } from '../protocol/origin.js';
import type { Description } from '../protocol/source.js';
import { type ExtractContext, type Load, selectionsOf, type TableWork } from './state.js';
import {
  type Decision,
  decideRead,
  lastOrigin,
  type Reload,
  type StoredTable,
  storedTable,
  tableIn,
} from './stored.js';

type Found = SurveyedTable & { readonly description: Description };

export async function plannedLoad(
  context: ExtractContext,
  entry: ExtractTable,
  found: Found,
  intent: Intent | undefined,
  restart: boolean,
): Promise<Load> {
  const { deployment, store, trigger } = context;
  const { name, description, cuts = [[]], cutByKey, counted, probedWithin, doubt, noCursorBecause, sample } = found;
  const stored = await storedTable(context, name);
  const origin = stored?.origin;
  const fingerprint = fingerprintOf(deployment, entry);
  const parts = sample
    ? [{ ...selectionsOf(entry)[0], conditions: [], sample, id: 'sample', number: 1 }]
    : partsOf(entry, cuts, fingerprint);
  const parent = intent?.published?.commit ?? stored?.commit ?? null;
  const id = digest([context.run, name, parent, Date.now()]);
  const load = { id, parent, fingerprint, description, parts, cutByKey, counted, noCursorBecause, steps: {} };
  const unchanged = { keptParts: {}, removedParts: [], purge: false };
  if (intent?.reading === 'parts') return { ...load, ...unchanged, ...changedParts(parts, origin), reading: 'parts' };
  if (intent?.reading === 'increment') {
    const replaced = doubt && replacedRows(entry, stored, { reading: 'whole', because: doubt.reason, asked: false });
    return {
      ...load,
      ...unchanged,
      reading: 'increment',
      doubt,
      probedWithin,
      replaced,
      reloadedBecause: doubt?.reason,
    };
  }

  const isInLake = stored !== undefined || (await store.list(tableIn(context, name).location)).length > 0;
  const last = origin ?? (await lastOrigin(context, name));
  const isEdited = mergeRead(origin?.fingerprint, fingerprint).reads !== 'nothing';
  const reload = reloadOf(stored, entry, found, decideRead(stored, entry, fingerprint, trigger.type));
  return {
    ...load,
    ...unchanged,
    reading: parts.length > 1 && partsStandAlone(entry, description) && !isInLake ? 'first' : 'whole',
    purge: (Object.keys(entry.mask).length > 0 || entry.columns !== undefined) && isEdited,
    keepsStamps: !restart && !isEdited && !stored?.isDamaged,
    hasNewMask: last && hasNewMask(last, entry, fingerprint),
    replaced: isInLake && !restart ? replacedRows(entry, stored, reload) : undefined,
    reloadedBecause: last && description.incremental ? (restart ? 'of --restart' : reload.because) : undefined,
  };
}

/** What the table's commit is to say once the load is published. The job adds the rows of each part. */
export function originOf({ entry, sourceTable }: TableWork, load: Load): ExtractOrigin {
  return {
    kind: 'extract',
    load: load.id,
    sourceTable,
    foundBy: foundBy(entry),
    fingerprint: { settings: load.fingerprint.settings, parts: load.fingerprint.parts },
    mask: entry.mask,
    description: load.description,
    selections: selectionsOf(entry),
    parts: load.keptParts,
    complete: true,
  };
}

function reloadOf(
  stored: StoredTable | undefined,
  entry: ExtractTable,
  { sourceTable }: Found,
  decision: Decision,
): Reload {
  const origin = stored?.origin;
  if (decision.reading === 'whole' && decision.asked) return decision;
  if (origin && origin.sourceTable !== sourceTable) {
    const because = `it now comes from ${sourceTable}, and no longer from ${origin.sourceTable}`;
    return { reading: 'whole', because, asked: origin.foundBy !== foundBy(entry) };
  }
  return decision.reading === 'whole'
    ? decision
    : { reading: 'whole', because: 'it changed in the lake', asked: false };
}

/** Increments without `deletes: true` keep rows that the source has dropped, and so do tables of another kind. */
function replacedRows(entry: ExtractTable, stored: StoredTable | undefined, reload: Reload): Replaced | undefined {
  const description = stored?.origin?.description;
  const isOfOtherKind = stored && !description;
  const accumulates = (description ?? entry).incremental && entry.incremental?.deletes !== true;
  return isOfOtherKind || accumulates ? { because: reload.because, asked: reload.asked, description } : undefined;
}

function hasNewMask({ mask, fingerprint }: ExtractOrigin, entry: ExtractTable, now: Fingerprint): boolean {
  const isNew = ([column, how]: [string, string]): boolean =>
    mask ? mask[column] !== how : fingerprint.settings.mask !== now.settings.mask;
  return Object.entries(entry.mask).some(isNew);
}

function foundBy({ from, except }: ExtractTable): string {
  return digest([from, except]);
}

function partsOf(entry: ExtractTable, cuts: readonly (readonly string[])[], { parts: listedIds }: Fingerprint): Part[] {
  return selectionsOf(entry)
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
  origin: ExtractOrigin | undefined,
): Pick<Load, 'parts' | 'keptParts' | 'removedParts'> {
  const [listed, published] = [new Set(parts.map((part) => part.id)), origin?.parts ?? {}];
  return {
    parts: parts.filter((part) => !(part.id in published)),
    keptParts: Object.fromEntries(Object.entries(published).filter(([id]) => listed.has(id))),
    removedParts: Object.keys(published).filter((id) => !listed.has(id)),
  };
}

/** Whether a part is verified and complete without the others. */
function partsStandAlone({ expectRows, clean }: ExtractTable, { added }: Description): boolean {
  return expectRows === undefined && !clean.dedupe && !added?.length;
}
