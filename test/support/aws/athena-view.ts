import { GetPartitionsCommand, GetTableCommand, GlueClient } from '@aws-sdk/client-glue';
import { GetObjectCommand, ListObjectsV2Command, S3Client } from '@aws-sdk/client-s3';
import { duck } from '../duckdb.js';
import { aFolder, writeFiles } from '../repository.js';

/** The rows in all Parquet files under the locations that the catalog gives. An Iceberg table must have one snapshot. */
export async function cataloguedRows(moto, table: string, columns: string) {
  const [glue, s3] = [new GlueClient(moto.config), new S3Client(moto.config)];
  const [DatabaseName, Name] = table.split('.');
  const { Table } = await glue.send(new GetTableCommand({ DatabaseName, Name }));
  const { Partitions } = await glue.send(new GetPartitionsCommand({ DatabaseName, TableName: Name }));
  const folder = aFolder();
  const data = Table.Parameters?.table_type === 'ICEBERG' ? '/data/' : '';
  for (const { StorageDescriptor, Values = [] } of Table.PartitionKeys?.length ? Partitions : [Table]) {
    const [Bucket, ...prefix] = StorageDescriptor.Location.slice('s3://'.length).split('/');
    const path = Values.map((value, index) => `${Table.PartitionKeys[index].Name}=${value}/`).join('');
    const { Contents = [] } = await s3.send(new ListObjectsV2Command({ Bucket, Prefix: prefix.join('/') + data }));
    for (const [index, { Key }] of Contents.entries()) {
      const { Body } = await s3.send(new GetObjectCommand({ Bucket, Key }));
      writeFiles(folder, { [`${path}${index}.parquet`]: await Body.transformToByteArray() });
    }
  }
  const rows = await duck(`SELECT concat_ws(' ', ${columns}) AS row FROM read_parquet('${folder}/**') ORDER BY 1`);
  return rows.map(({ row }) => row);
}
