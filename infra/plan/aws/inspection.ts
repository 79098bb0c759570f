// `doctor`, `discover` and `inventory` concern a connection and no plan. Jobs work for a plan, so one stands in.

import type { Deployment, Environment, ExtractPlan, Plan } from '../model/index.js';
import { RUN_DATABASE } from '../tables/lake-layout.js';
import { fitted, INSPECTION_PREFIX } from './names.js';

const MAX_CONNECTION_CHARACTERS = 100;

/** What the self-test writes into the run tables' database, by format. With fixed names, a killed test leaves no litter. */
export const SELF_TEST_TABLES = { parquet: 'self_test_parquet', iceberg: 'self_test_iceberg' } as const;

/** The stand-in for one connection, or for none. On AWS it is deployed, with a job and a role of its own. */
export function inspectionOf(environment: Environment, source = ''): Deployment<ExtractPlan> {
  // The self-test writes an Iceberg table. A job on this machine has no use for Iceberg's jars.
  const format = environment.aws && environment.lake.startsWith('s3://') ? 'iceberg' : 'parquet';
  const plan: ExtractPlan = {
    kind: 'extract',
    name: INSPECTION_PREFIX + fitted(source, MAX_CONNECTION_CHARACTERS),
    file: environment.file,
    source,
    schedule: { type: 'none' },
    environments: [environment.name],
    active: false,
    concurrency: 1,
    workers: { type: 'G.1X', count: 2 },
    target: { database: RUN_DATABASE, format, compression: 'snappy', fileSizeBytes: 128_000_000 },
    tables: [],
  };
  const connections = Object.fromEntries(Object.entries(environment.connections).filter(([name]) => name === source));
  return { plan, environment: { ...environment, connections }, rules: {}, waivers: [] };
}

export function inspectionsIn(environment: Environment): Deployment<ExtractPlan>[] {
  return Object.keys(environment.connections).map((name) => inspectionOf(environment, name));
}

export function isInspection({ name }: Plan): boolean {
  return name.startsWith(INSPECTION_PREFIX);
}
