import type { RunColumnType } from '../../plan/tables/run-tables.js';

/** A timestamp is ISO 8601 text. */
export type Cell = string | number | boolean | null;

const PARQUET_TYPES = { string: 'STRING', bigint: 'INT64', boolean: 'BOOLEAN', timestamp: 'TIMESTAMP' } as const;

export async function parquetFile(
  columns: Readonly<Record<string, RunColumnType>>,
  rows: readonly Record<string, Cell>[],
): Promise<Uint8Array> {
  const { parquetWriteBuffer } = await import('hyparquet-writer');
  const columnData = Object.entries(columns).map(([name, type]) => ({
    name,
    type: PARQUET_TYPES[type],
    data: rows.map((row) => typed(row[name] ?? null, type)),
  }));
  return new Uint8Array(
    parquetWriteBuffer({ columnData, kvMetadata: [{ key: 'lakeplan.formatVersion', value: '1' }] }),
  );
}

function typed(cell: Cell, type: RunColumnType): Cell | bigint | Date {
  if (cell === null) return null;
  if (type === 'bigint') return BigInt(cell);
  return type === 'timestamp' ? new Date(`${cell}`) : cell;
}
