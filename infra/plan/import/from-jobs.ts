import { UserError } from '../errors.js';
import type { ExtractSpec, ExtractTableSpec } from '../schema/extract.js';
import { lakeName } from '../tables/names.js';
import type { Connections } from './connections.js';
import type { Note } from './input.js';
import type { Job } from './json-jobs.js';

/** A plan that is yet to be written. */
export interface Draft {
  readonly name: string;
  readonly spec: ExtractSpec;
}

type Group<T> = [T, ...T[]];

/** One plan for each schema of each source, so that `after` can order its tables. */
export function plansFromJobs(jobs: readonly Job[], connections: Connections, note: Note): Draft[] {
  const tables = groupBy(jobs, (job) => [job.source, job.database, job.schema, job.table]).map((parts) =>
    partsInOrder(parts, note),
  );
  return groupBy(tables, ([job]) => [connections.forJob(job), job.database, job.schema, job.active]).map((group) => {
    const [[first]] = group;
    const all = group.flat();
    // Each job raises the connection's budget to the readers that it had.
    const [source = ''] = all.map((job) => connections.forJob({ ...first, readers: job.readers }));
    const place = [first.database, first.schema].filter((name) => name !== undefined);
    const count = all.reduce((most, job) => Math.max(most, job.workers ?? 0), 0);
    const spec: ExtractSpec = {
      kind: 'extract',
      source,
      target: { database: databaseName(place.join('_') || source) },
      schedule: 'none',
      active: first.active ? undefined : false,
      concurrency: 1,
      workers: { type: workerTypeOf(all), count: count ? Math.max(2, count) : undefined },
      tables: group.map((parts) => tableOf(parts, note)),
    };
    return { name: planName([...new Set([source, ...place])].join('-')), spec };
  });
}

export function databaseName(text: string): string {
  return lakeName(text)
    .replace(/\W/g, '_')
    .replace(/^(?![a-z])/, 'db_');
}

export function planName(text: string): string {
  return text.split('-').map(lakeName).join('-').replace(/^-+/, '') || 'imported';
}

function groupBy<T>(items: readonly T[], keyOf: (item: T) => unknown[]): Group<T>[] {
  return [...Map.groupBy(items, (item) => JSON.stringify(keyOf(item)).toLowerCase()).values()] as Group<T>[];
}

/** Inactive parts are left out, unless the table has no others. */
function partsInOrder(jobs: Group<Job>, note: Note): Group<Job> {
  const isActive = jobs.some((job) => job.active);
  const kept = new Map<string, Job>();
  for (const job of jobs.toSorted((a, b) => (a.part ?? 0) - (b.part ?? 0))) {
    const twin = kept.get(job.query);
    if (isActive && !job.active) note(`${job.origin}: this part is not active, and was left out.`);
    else if (twin) note(`${job.origin}: the same query as ${twin.origin}, so it was left out.`);
    else kept.set(job.query, job);
  }
  const parts = [...kept.values()] as Group<Job>;
  const stray = parts.find((job) => job.url !== parts[0].url);
  if (stray) {
    throw new UserError(
      `${stray.origin}: ${stray.table} is read from another address than in ${parts[0].origin}.`,
      'Give all of its parts one JDBCConnectionString, or give these another SourceName.',
    );
  }
  return parts;
}

function tableOf(jobs: Group<Job>, note: Note): ExtractTableSpec {
  const [{ schema, table, partitionBy }] = jobs;
  for (const job of jobs.filter((other) => other.partitionBy?.toLowerCase() !== partitionBy?.toLowerCase())) {
    note(`${job.origin}: a table is partitioned in one way, so this part follows ${jobs[0].origin}.`);
  }
  const quoted = (name: string): string => (/[.*"]/.test(name) ? `"${name.replaceAll('"', '""')}"` : name);
  return {
    from: [schema, table]
      .filter((name) => name !== undefined)
      .map(quoted)
      .join('.'),
    partitionBy: partitionBy ? [partitionBy] : undefined,
    // The older platform always did both.
    clean: { trim: true, dedupe: true },
    parts: jobs.map(({ query, expectRows, readers, readBy, bounds }) => ({
      query,
      expectRows,
      read: readers || readBy ? { connections: readers || undefined, by: readBy, bounds } : undefined,
    })),
  };
}

type WorkerType = NonNullable<ExtractSpec['workers']>['type'];

/** The largest that any part had. Glue 5 no longer has the type Standard. */
function workerTypeOf(jobs: readonly Job[]): WorkerType {
  const types = jobs.map((job) => job.workerType?.toUpperCase() ?? '').filter((type) => /^[GR]\.[1-9]\d?X$/.test(type));
  return (types.sort((a, b) => Number.parseInt(b.slice(2), 10) - Number.parseInt(a.slice(2), 10))[0] ??
    'G.1X') as WorkerType;
}
