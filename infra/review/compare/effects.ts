// What the next run has to do because of a change: read tables, build histories again, or fail.
import { fingerprintOf, type MergeRead, mergeRead } from '../../plan/edits/fingerprint.js';
import { isOtherSource, rebuiltBecause } from '../../plan/edits/history-edits.js';
import type { CdcPlan, CdcTable, Deployment } from '../../plan/model/index.js';
import type { Effects, Rebuild, TableRead } from '../model.js';
import { type DeploymentChange, originsOf, type TableOrigin } from './origins.js';
import { reportChanges } from './tables.js';

/** The edits that send a history table back to its topic's oldest message. For others, it has the messages stored. */
const REWINDS = ['kind', 'target', 'topic'];

/** @param byMerge whether the merge starts that run. */
export function effectsOf(change: DeploymentChange, byMerge: boolean): Effects {
  const { after } = change;
  const origins = originsOf(change);
  const takeovers = origins.flatMap(({ takeover }) => takeover ?? []);
  const loaded = origins.filter(({ takeover }) => !takeover || takeover.happens === 'at-once');
  const reads = loaded.flatMap((origin): TableRead[] => {
    const read = readOf(origin, after, byMerge);
    if (read.reads === 'nothing') return [];
    return [
      { table: origin.name, ...read, oldFiles: oldFilesOf(origin, read), isUsual: isUsual(origin, after) || undefined },
    ];
  });
  const histories = loaded.flatMap((origin) => keptHistory(origin, after) ?? []);
  const rebuilds = histories
    .map(({ name, was, is }) => ({ table: name, because: rebuiltBecause(was, is) }))
    .filter(({ because }) => because.length > 0);
  return {
    reads,
    takeovers,
    rebuilds: after.plan.kind === 'cdc' ? [...rebuilds, ...rebuiltReports(after.plan, change.before, rebuilds)] : [],
    needRestart: histories.filter(({ was, is }) => isOtherSource(was, is)).map(({ name }) => name),
  };
}

function readOf(origin: TableOrigin, after: Deployment, byMerge: boolean): MergeRead {
  const { kind } = after.plan;
  const read = differenceOf(origin, after);
  // Only a merge reads single parts. Any other run reads the table whole.
  if (read.reads === 'parts' && !byMerge) return { reads: 'all', because: ['parts'] };
  if (read.reads !== 'all' || !origin.earlier) return read;
  // The key joins and leaves the fingerprint with `mask: hash`, although nobody has edited it.
  const isCause = (setting: string): boolean =>
    kind === 'cdc' ? REWINDS.includes(setting) : setting !== 'maskKey' || !read.because.includes('mask');
  const because = read.because.filter(isCause);
  return because.length > 0 ? { reads: 'all', because } : { reads: 'nothing' };
}

/** Whether every run has read all of the table so far, and the change starts no run of its own. */
function isUsual({ earlier }: TableOrigin, after: Deployment): boolean {
  if (!earlier || !('read' in earlier.entry) || earlier.entry.incremental) return false;
  return [earlier.deployment, after].every(({ plan }) => plan.schedule.type !== 'on-merge');
}

/** An incremental table without `deletes` keeps the rows that the source deletes, until it is reloaded in its place. */
function oldFilesOf({ earlier, entry }: TableOrigin, read: MergeRead): TableRead['oldFiles'] {
  const was = earlier?.entry;
  if (read.reads !== 'all' || !was || !('read' in was) || !was.incremental || was.incremental.deletes === true) return;
  if (read.because.some((setting) => ['lake', 'target.database'].includes(setting))) return;
  // With `deletes` the plan itself asks for those rows to go, and the run keeps none.
  if ('read' in entry && entry.incremental?.deletes === true) return;
  const masks = Object.entries('mask' in entry ? entry.mask : {});
  return masks.some(([column, mask]) => was.mask[column] !== mask) ? 'purged' : 'set-aside';
}

function differenceOf({ earlier, entry }: TableOrigin, after: Deployment): MergeRead {
  return mergeRead(earlier && fingerprintOf(earlier.deployment, earlier.entry), fingerprintOf(after, entry));
}

/** A history table that stays where it is. */
function keptHistory(
  origin: TableOrigin,
  after: Deployment,
): { name: string; was: CdcTable; is: CdcTable } | undefined {
  const { name, earlier, entry } = origin;
  if (!earlier || !('topic' in earlier.entry && 'topic' in entry)) return undefined;
  const difference = differenceOf(origin, after);
  const moves = difference.reads === 'all' && difference.because.includes('target');
  return moves ? undefined : { name, was: earlier.entry, is: entry };
}

function rebuiltReports(plan: CdcPlan, before: Deployment | undefined, tables: readonly Rebuild[]): Rebuild[] {
  const changes = new Map(reportChanges({ before: before?.plan, after: plan }).map((change) => [change.name, change]));
  return plan.reports.flatMap(({ name, from, joins }) => {
    const { change, settings = [] } = changes.get(name) ?? {};
    if (change === 'added') return [];
    const inputs = [from, ...joins.map(({ table }) => table)];
    const because = [
      ...settings.map(({ setting }) => setting),
      ...tables.map(({ table }) => table).filter((table) => inputs.includes(table)),
    ];
    return because.length > 0 ? { table: name, because } : [];
  });
}
