import { nameOf } from '../document/files.js';
import type { Place } from '../document/place.js';
import type { Environment, Plan, PlanBase } from '../model/index.js';
import type { CdcSpec } from '../schema/cdc.js';
import type { PlanBaseSpec } from '../schema/common.js';
import type { PlanSpec } from '../schema/index.js';
import { syntaxesOf } from '../sql/syntax.js';
import { lakeName } from '../tables/names.js';
import { resolveCdcTables, resolveReport } from './cdc.js';
import { listOf, resolveLakeTarget } from './common.js';
import { resolveConvertTables } from './convert.js';
import { readersOf, resolveExtractTables } from './extract.js';
import { resolveSchedule } from './schedule.js';
import { sqlReader } from './sql.js';

const CORES_PER_WORKER = 4;

/** A plan with every default filled in, or undefined where not even its kind is known. */
export function resolvePlan(spec: Partial<PlanSpec>, place: Place, all: readonly Environment[]): Plan | undefined {
  if (!spec.kind) return undefined;
  const connections = [spec.source, ...(spec.kind === 'cdc' ? otherConnections(spec) : [])];
  const fitting = all.filter((one) => connections.every((name) => !name || Object.hasOwn(one.connections, name)));
  const environments = spec.environments
    ? [...new Set(listOf(spec.environments))].sort()
    : fitting.map((one) => one.name);
  const base = (readers: number): PlanBase => resolveBase(spec, place, environments, readers);
  switch (spec.kind) {
    case 'extract': {
      const own = all.filter((one) => environments.includes(one.name));
      const tables = resolveExtractTables(spec, place, sqlReader(syntaxesOf(spec.source ?? '', own)));
      const readers = tables.reduce((most, table) => Math.max(most, readersOf(table)), 1);
      return { kind: 'extract', ...base(readers), target: resolveLakeTarget(spec.target, place.at('target')), tables };
    }
    case 'convert': {
      const target = resolveLakeTarget(spec.target, place.at('target'));
      return { kind: 'convert', ...base(1), target, tables: resolveConvertTables(spec, place) };
    }
    case 'cdc': {
      const target = { connection: spec.target?.connection ?? '', schema: lakeName(spec.target?.schema ?? '') };
      const reports = (spec.reports ?? []).map(resolveReport);
      return { kind: 'cdc', ...base(1), target, tables: resolveCdcTables(spec), reports };
    }
  }
}

function otherConnections({ target, tables = [] }: Partial<CdcSpec>): (string | undefined)[] {
  return [target?.connection, ...tables.map((table) => table.lobs?.connection)];
}

function resolveBase(spec: Partial<PlanBaseSpec>, place: Place, environments: string[], readers: number): PlanBase {
  return {
    name: nameOf(place.file.path),
    file: place.file.path,
    owner: spec.owner,
    source: spec.source ?? '',
    schedule: resolveSchedule(spec.schedule, place.at('schedule')),
    environments,
    active: spec.active ?? true,
    concurrency: spec.concurrency ?? 4,
    // One more for the driver, which reads nothing.
    workers: { type: 'G.1X', count: Math.ceil(readers / CORES_PER_WORKER) + 1, ...spec.workers },
  };
}
