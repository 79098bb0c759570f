import type { Connection } from '../model/index.js';
import { driverFor } from './drivers.js';
import { KAFKA_JARS } from './kafka-jars.js';

/** A Python library of the jobs. A local run installs it, and Glue either has a version of its own or gets a wheel. */
export interface JobLibrary {
  readonly name: string;
  readonly version: string;
  /** The version that Glue 5.1 ships. */
  readonly inGlue?: string;
  /** The file for Glue 5.1: CPython 3.11 on x86-64, with glibc 2.34. */
  readonly wheel?: string;
}

export const JOB_LIBRARIES: readonly JobLibrary[] = [
  { name: 'boto3', version: '1.45.15', inGlue: '1.40.61' },
  { name: 'pyarrow', version: '27.0.0', inGlue: '22.0.0' },
  {
    name: 'duckdb',
    version: '2.0.1',
    wheel: 'duckdb-2.0.1-cp311-cp311-manylinux_2_27_x86_64.manylinux_2_28_x86_64.whl',
  },
  {
    name: 'adbc-driver-manager',
    version: '1.13.0',
    wheel: 'adbc_driver_manager-1.13.0-cp311-cp311-manylinux_2_27_x86_64.manylinux_2_28_x86_64.whl',
  },
  {
    name: 'adbc-driver-postgresql',
    version: '1.13.0',
    wheel: 'adbc_driver_postgresql-1.13.0-py3-none-manylinux_2_26_x86_64.manylinux_2_28_x86_64.whl',
  },
];

export const GLUE_WHEELS = JOB_LIBRARIES.flatMap(({ wheel }) => wheel ?? []);

/** As pip takes it. */
export function requirementOf({ name, version }: JobLibrary): string {
  return `${name}==${version}`;
}

/** The jars that these connections need and Glue lacks, as Maven coordinates. A `driver` of one's own brings all. */
export function suppliedJars(connections: readonly Connection[]): string[] {
  const jarsOf = ({ type, url, driver }: Connection): readonly string[] =>
    type === 'kafka' ? KAFKA_JARS : ((driver ? undefined : driverFor(url)?.companions) ?? []);
  return [...new Set(connections.flatMap(jarsOf))];
}
