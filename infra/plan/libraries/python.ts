import type { Connection } from '../model/index.js';
import { driverFor } from './drivers.js';
import { KAFKA_JARS } from './kafka-jars.js';

/** A Python library of the jobs. A local run installs it, and Glue gets its wheel unless it has the library already. */
export interface JobLibrary {
  readonly name: string;
  readonly version: string;
  /** The file for Glue 5.1: CPython 3.11 on x86-64, with glibc 2.34. */
  readonly wheel?: string;
  /** Where it is not for every Python that a local run takes. */
  readonly needsPython?: string;
}

export const JOB_LIBRARIES: readonly JobLibrary[] = [
  { name: 'boto3', version: '1.40.61' },
  { name: 'pyarrow', version: '22.0.0' },
  {
    name: 'duckdb',
    version: '1.5.6',
    wheel: 'duckdb-1.5.6-cp311-cp311-manylinux_2_26_x86_64.manylinux_2_28_x86_64.whl',
  },
  {
    name: 'adbc-driver-manager',
    version: '1.13.0',
    wheel: 'adbc_driver_manager-1.13.0-cp311-cp311-manylinux_2_27_x86_64.manylinux_2_28_x86_64.whl',
    needsPython: '3.11',
  },
  {
    name: 'adbc-driver-postgresql',
    version: '1.13.0',
    wheel: 'adbc_driver_postgresql-1.13.0-py3-none-manylinux_2_26_x86_64.manylinux_2_28_x86_64.whl',
    needsPython: '3.11',
  },
];

export const GLUE_WHEELS = JOB_LIBRARIES.flatMap(({ wheel }) => wheel ?? []);

/** As pip takes it. */
export function requirementOf({ name, version, needsPython }: JobLibrary): string {
  return `${name}==${version}${needsPython ? `; python_version >= "${needsPython}"` : ''}`;
}

/** The jars that these connections need and Glue lacks, as Maven coordinates. A `driver` of one's own brings all. */
export function suppliedJars(connections: readonly Connection[]): string[] {
  const jarsOf = ({ type, url, driver }: Connection): readonly string[] =>
    type === 'kafka' ? KAFKA_JARS : ((driver ? undefined : driverFor(url)?.companions) ?? []);
  return [...new Set(connections.flatMap(jarsOf))];
}
