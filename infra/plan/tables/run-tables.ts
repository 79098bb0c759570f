// The columns of the two tables in the database `lakeplan`, for their files, their catalog entries and the metastore.

export type RunColumnType = 'string' | 'bigint' | 'boolean' | 'timestamp';

export const RUN_TABLES = {
  operational_metadata: {
    run_id: 'string',
    plan: 'string',
    table_name: 'string',
    part: 'string',
    job_name: 'string',
    job_arguments: 'string',
    status: 'string',
    start_time: 'timestamp',
    end_time: 'timestamp',
    rows: 'bigint',
    error: 'string',
  },
  recon_report: {
    run_id: 'string',
    plan: 'string',
    source_table: 'string',
    source_rows: 'bigint',
    lake_table: 'string',
    lake_rows: 'bigint',
    removed_rows: 'bigint',
    rejected_rows: 'bigint',
    matches: 'boolean',
  },
} as const satisfies Record<string, Record<string, RunColumnType>>;

export type RunTableName = keyof typeof RUN_TABLES;
