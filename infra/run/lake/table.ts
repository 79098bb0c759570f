// A lake table as a job is told of it. `lakeplan_jobs/lake/table.py` is the other half.
import { recordsLocation, tableLocation } from '../../plan/lake-layout.js';
import type { Environment, LakeTarget, PartitionKey } from '../../plan/model/index.js';

export interface LakeTable extends LakeTarget {
  readonly name: string;
  readonly location: string;
  /** Where its manifest and its journal lie, outside its own folder. */
  readonly records: string;
  /** Columns go by their lake names. */
  readonly partitionBy: readonly PartitionKey[];
  /** Lists, maps and decimals are laid out as Hive writes them. */
  readonly legacyParquet: boolean;
  /** Its database in the Glue catalog. Only a table on S3 has one. */
  readonly catalogDatabase?: string;
}

/** Rows that are written and counted, and wait to be published. Small, whatever the number of files. */
export interface Batch {
  readonly id: string;
  /** Differs each time that a batch is staged. */
  readonly token: string;
  readonly folder: string;
  readonly rows: number;
  readonly files: number;
  readonly bytes: number;
}

export function lakeTable(
  { lake, aws }: Pick<Environment, 'lake' | 'aws'>,
  target: LakeTarget,
  name: string,
  { partitionBy = [], legacyParquet = false }: Partial<Pick<LakeTable, 'partitionBy' | 'legacyParquet'>> = {},
): LakeTable {
  return {
    ...target,
    name,
    location: tableLocation(lake, target.database, name),
    records: recordsLocation(lake, target.database, name),
    partitionBy,
    legacyParquet,
    ...(lake.startsWith('s3://') && { catalogDatabase: `${aws?.catalogPrefix ?? ''}${target.database}` }),
  };
}
