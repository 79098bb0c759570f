// A lake table as a job is told of it.

import type { Environment, LakeTarget } from '../../plan/model/index.js';
import { recordsLocation, tableLocation } from '../../plan/tables/lake-layout.js';
import type { Batch, Table as LakeTable } from '../protocol/lake.js';

export type { Batch, LakeTable };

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
