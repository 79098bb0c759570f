// What a DBA asks of a plan: which tables, how much, for how long, with how many scans, and which personal data.

import { connectionOf } from '../../plan/deployment.js';
import { type Fingerprint, fingerprintOf, mergeRead, partId, type TableEntry } from '../../plan/edits/fingerprint.js';
import { asAppliedTo, columnNamed } from '../../plan/inventory/columns.js';
import type { Flow } from '../../plan/inventory/flow.js';
import { personalInClear } from '../../plan/inventory/personal.js';
import { runLength } from '../../plan/load/cost.js';
import { isIncremental, readingSeconds, sizesOf, startSecondsOf, type TableSize } from '../../plan/load/workload.js';
import type { Deployment } from '../../plan/model/index.js';
import { cursorsOf } from '../../plan/tables/columns.js';
import { lakeName } from '../../plan/tables/names.js';
import { nextStarts } from '../../plan/timing/schedule.js';
import { windowsNeeded } from '../../plan/timing/timetable.js';
import { nextOpening } from '../../plan/timing/window.js';
import type { Amount, TableRead, TimedAmount, UnindexedRead, Workload } from '../model.js';
import type { Comparison } from './comparison.js';
import type { DeploymentChange } from './origins.js';

export function workloadOf(change: DeploymentChange, reads: readonly TableRead[], comparison: Comparison): Workload {
  const { after } = change;
  const { plan } = after;
  const flows = comparison.tablesOf(after);
  const sizes = sizesOf(plan, flows);
  const start = startSecondsOf(after);
  const timed = (tables: readonly TableSize[], seconds: number): TimedAmount => ({
    ...amountOf(tables),
    seconds: Math.round(seconds),
    windows: windowsOf(after, seconds, comparison.now),
  });
  const changed = flows ? changedByInventory(change, sizes, comparison) : changedByPlan(reads, sizes, change);
  const ordinary = runLength(plan, comparison.pastRuns(after), comparison.factsOf(after), start);
  const having = (test: (flow: Flow) => unknown): string[] => (flows ?? []).filter(test).map(({ name }) => name);
  return {
    hasInventory: flows !== undefined,
    all: amountOf(sizes),
    largest: sizes
      .filter(({ rows }) => rows)
      .sort((a, b) => (b.rows ?? 0) - (a.rows ?? 0))
      .map(({ name, rows = 0 }) => ({ name, rows })),
    forChange:
      changed.length > 0
        ? timed(changed, start + readingSeconds(changed, plan, connectionOf(after, plan.source)))
        : undefined,
    eachRun: {
      ...timed(
        sizes.filter((table) => !isIncremental(table)),
        ordinary.seconds,
      ),
      isMeasured: ordinary.isMeasured,
    },
    extraScans: {
      verify: sizes.filter(({ entry }) => 'verify' in entry && entry.verify === 'values').map(({ name }) => name),
      deletes: sizes.filter(({ entry }) => 'verify' in entry && entry.incremental?.deletes).map(({ name }) => name),
      measure: having(({ source, entry }) =>
        source?.columns.some(({ name, unsized }) => unsized && !entry.types[name]),
      ),
    },
    unindexed: flows?.flatMap(unindexedReads) ?? [],
    personal: (flows ?? [])
      .map((flow) => ({ table: flow.name, columns: personalInClear(flow) }))
      .filter(({ columns }) => columns.length > 0),
    unfollowed: having(({ gaps, columns }) => gaps.length > 0 || columns.length === 0),
  };
}

function amountOf(tables: readonly TableSize[]): Amount {
  return {
    tables: tables.length,
    rows: tables.reduce((sum, { rows = 0 }) => sum + rows, 0),
    bytes: tables.reduce((sum, { bytes = 0 }) => sum + bytes, 0),
    unknown: tables.filter(({ rows }) => rows === undefined).map(({ name }) => name),
    isFiltered: tables.some(({ entry }) => 'where' in entry && entry.expectRows === undefined),
  };
}

/** A run that no schedule starts is taken to have the whole of its first window. */
function windowsOf(deployment: Deployment, seconds: number, now: Date): number | undefined {
  const { window } = connectionOf(deployment, deployment.plan.source);
  if (!window) return undefined;
  return windowsNeeded(
    nextStarts(deployment.plan.schedule, now, 1)[0] ?? nextOpening(window, now).opens,
    seconds,
    window,
  );
}

function changedByInventory(
  { before, after }: DeploymentChange,
  sizes: readonly TableSize[],
  comparison: Comparison,
): TableSize[] {
  const loaded = new Map(before && comparison.loadedBy(before)?.map(({ name, entry }) => [name, entry]));
  const known = new Map<TableEntry, Fingerprint>();
  const of = (deployment: Deployment, entry: TableEntry): Fingerprint =>
    known.get(entry) ?? (known.set(entry, fingerprintOf(deployment, entry)).get(entry) as Fingerprint);
  return sizes.filter(({ name, entry }) => {
    const earlier = loaded.get(name);
    return mergeRead(before && earlier && of(before, earlier), of(after, entry)).reads !== 'nothing';
  });
}

function changedByPlan(
  reads: readonly TableRead[],
  sizes: readonly TableSize[],
  { tables }: DeploymentChange,
): TableSize[] {
  const byName = new Map(sizes.map((size) => [size.name, size]));
  const entries = new Map(tables.map(({ name, latest }) => [name, latest.entry]));
  return reads.flatMap((read): TableSize[] => {
    const entry = entries.get(read.table);
    if (!entry) return [];
    if (read.reads === 'all') return [byName.get(read.table) ?? { name: read.table, entry }];
    const listed = 'read' in entry && entry.parts?.type === 'listed' ? entry.parts.list : [];
    const added = listed.filter((part) => read.added.includes(partId(part)));
    const rows = added.reduce((sum, part) => sum + (part.expectRows ?? Number.NaN), 0);
    return added.length > 0 ? [{ name: read.table, entry, rows: Number.isNaN(rows) ? undefined : rows }] : [];
  });
}

/** The settings that make the database look rows up by a column with which no index starts. */
function unindexedReads({ name: table, entry, source }: Flow): UnindexedRead[] {
  if (!source || source.kind === 'view') return [];
  const leading = new Set([source.key?.[0], ...(source.indexes ?? []).map(({ columns }) => columns[0])]);
  const { parts, read, where } = entry;
  const named = [
    ...cursorsOf(asAppliedTo(entry, source)).map((column) => ['incremental.cursor', column] as const),
    ['parts.by', parts?.type === 'cut' ? parts.by : undefined],
    ['read.by', read.connections > 1 ? read.by : undefined],
  ] as const;
  const conditions = [
    ['where', where],
    ...(parts?.type === 'listed' ? parts.list.map((part) => ['parts', part.where] as const) : []),
  ] as const;
  const found = [
    ...named.map(([setting, column]) => ({
      setting,
      columns: column ? [columnNamed(entry, source.columns, column)?.name ?? []].flat() : [],
    })),
    ...conditions.map(([setting, sql = '']) => {
      const words = new Set(
        sql
          .replace(/'[^']*'/g, '')
          .split(/[^\p{L}\p{N}_$]+/u)
          .map(lakeName),
      );
      return { setting, columns: source.columns.map(({ name }) => name).filter((name) => words.has(lakeName(name))) };
    }),
  ].filter(({ columns }) => columns.length > 0 && !columns.some((column) => leading.has(column)));
  return [
    ...new Map(found.map(({ setting, columns }) => [setting, { table, setting, column: columns[0] ?? '' }])).values(),
  ];
}
