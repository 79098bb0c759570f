// What an outside reader finds in the lake. None of lakeplan's code or records is used for it.
import { spawn } from 'node:child_process';
import { createHash } from 'node:crypto';
import { existsSync, readdirSync, readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { pythonTool } from '../../tools/python-tools.js';
import { avroContent } from '../support/avro.js';
import { duck } from '../support/duckdb.js';
import { shared } from '../support/shared.js';
import { only, type Row, rowOf } from './rows.js';
import type { Settings } from './settings.js';
import { CLEAR } from './source.js';

export interface DataFile {
  readonly path: string;
  readonly digest?: string;
  readonly columns: readonly string[];
  /** Those that are alive, without the columns that lakeplan adds. */
  readonly rows: readonly Row[];
  /** All of them, as they are stored. */
  readonly stored: readonly Row[];
  readonly error?: string;
}

export interface LakeTable {
  readonly files: readonly DataFile[];
  readonly columns: readonly string[];
  readonly rows: readonly Row[];
  /** Why a reader cannot read it. */
  readonly error?: string;
}

export class Lake {
  readonly table: string;
  /** Holds the table's manifest, and the files that are set aside. */
  readonly records: string;
  readonly staging: string;

  constructor(
    readonly folder: string,
    readonly format: Settings['format'],
  ) {
    this.table = join(folder, 'raw/orders');
    this.records = join(folder, '_lakeplan/manifests/raw/orders');
    this.staging = join(folder, '_lakeplan/work/shop/staging');
  }

  /** Undefined: there is no table. */
  async read(): Promise<LakeTable | undefined> {
    const paths = filesUnder(this.table);
    if (paths.length === 0) return undefined;
    const listed = this.format === 'iceberg' ? await (await icebergReader())(this.table) : { files: paths };
    if (listed.error) return { files: [], columns: [], rows: [], error: listed.error };
    const files = await Promise.all(listed.files.map((path) => readFile(path, this.format === 'parquet')));
    const columns = (listed.columns ?? [...new Set(files.flatMap((file) => file.columns))]).filter(isOfSource);
    const rows = files.flatMap((file) => file.rows).map((row) => only(row, (column) => columns.includes(column)));
    return { files, columns, rows, error: files.find((file) => file.error)?.error };
  }

  async rowsSetAside(): Promise<Row[]> {
    const files = await Promise.all(
      filesUnder(this.records)
        .filter(isParquet)
        .map((path) => readFile(path, false)),
    );
    return files.flatMap((file) => file.rows);
  }

  async filesWithClearValues(): Promise<string[]> {
    const found: string[] = [];
    // lakeplan cannot know what is in a file that it does not know, and never deletes one.
    for (const path of filesUnder(this.folder).filter((path) => !/\/(found\/|moved-|raw_sample)/.test(path))) {
      const rows = isParquet(path) && !path.includes('/lakeplan/') ? (await readFile(path, false)).rows : [];
      const content = path.endsWith('.avro') ? avroContent(path) : readFileSync(path);
      if (content.includes(CLEAR) || rows.some((row) => row.email?.startsWith(CLEAR))) found.push(path);
    }
    return found;
  }
}

/** Sorted, so that a seed picks alike as far as the files' random names allow. */
export function filesUnder(folder: string): string[] {
  if (!existsSync(folder)) return [];
  const paths = readdirSync(folder, { recursive: true, encoding: 'utf8' }).map((path) => join(folder, path));
  return paths.filter((path) => statSync(path).isFile()).sort();
}

export function digestOf(path: string): string | undefined {
  return existsSync(path) ? createHash('sha256').update(readFileSync(path)).digest('hex') : undefined;
}

export function isOfSource(column: string): boolean {
  return !column.startsWith('_');
}

export function isParquet(path: string): boolean {
  return path.endsWith('.parquet');
}

async function readFile(path: string, inPartition: boolean): Promise<DataFile> {
  const file = `read_parquet('${path}', hive_partitioning = ${inPartition}, hive_types_autocast = false)`;
  try {
    // The outer join gives the columns of a file without rows too.
    const found = await duck(`SET enable_external_file_cache = false;
      SELECT file.* REPLACE (epoch_ms(updated_at) AS updated_at, epoch_ms(touched_at) AS touched_at) FROM (SELECT 1) LEFT JOIN ${file} file ON true`);
    const stored = found.map(rowOf).filter((row) => Object.keys(row).length > 0);
    const rows = stored.filter((row) => !row._deleted_at).map((row) => only(row, isOfSource));
    return { path, digest: digestOf(path), columns: Object.keys(found[0]), rows, stored };
  } catch (error) {
    return {
      path,
      digest: digestOf(path),
      columns: [],
      rows: [],
      stored: [],
      error: `${path}: ${error.message.slice(0, 200)}`,
    };
  }
}

/** One Python for all tables, as PyIceberg takes seconds to load. It ends with its input. */
const icebergReader = shared('iceberg-files', async () => {
  const python = spawn(await pythonTool('pyiceberg', 'python'), [join(import.meta.dirname, 'iceberg_files.py')], {
    stdio: ['pipe', 'pipe', 'inherit'],
  });
  const answers = createInterface(python.stdout)[Symbol.asyncIterator]();
  return async (folder: string): Promise<{ files: string[]; columns?: string[]; error?: string }> => {
    python.stdin.write(`${folder}\n`);
    return JSON.parse((await answers.next()).value);
  };
});
