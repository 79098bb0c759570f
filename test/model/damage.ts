// What people and disks do to a lake's files.
import { existsSync, mkdirSync, readFileSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { duck } from '../support/duckdb.js';
import { filesUnder, isParquet, type Lake } from './lake.js';
import type { Random } from './random.js';

export const DAMAGES = {
  'data file lost': 3,
  'data file damaged': 3,
  'data file moved': 2,
  'foreign file': 2,
  'table folder removed': 2,
  'staged file lost': 4,
  'staged file damaged': 4,
  'Iceberg metadata lost': 2,
  'Iceberg metadata damaged': 2,
  'manifest lost': 1,
  'manifest damaged': 1,
};
export type DamageKind = keyof typeof DAMAGES;

export interface Damage {
  readonly kind: DamageKind;
  /** The file or folder that it hit. */
  readonly path?: string;
  /** The file that it put into the table's folder. */
  readonly added?: string;
}

/** Does one of the damages that the lake has the files for, if any. */
export async function damage(lake: Lake, random: Random): Promise<Damage | undefined> {
  const data = ((await lake.read())?.files ?? []).filter((file) => !file.error).map((file) => file.path);
  const targets = (kind: string): string[] => {
    if (kind.startsWith('staged')) return filesUnder(lake.staging).filter(isParquet);
    if (kind.startsWith('Iceberg')) return filesUnder(join(lake.table, 'metadata'));
    if (kind.startsWith('manifest')) return [join(lake.records, 'manifest.json')].filter(existsSync);
    return data;
  };
  const possible = Object.entries(DAMAGES).filter(([kind]) => targets(kind).length > 0);
  if (possible.length === 0) return undefined;
  const kind = random.weighted(Object.fromEntries(possible)) as DamageKind;
  const path = random.pick(targets(kind));
  if (kind === 'table folder removed') {
    rmSync(lake.table, { recursive: true });
    return { kind, path: lake.table };
  }
  if (kind === 'foreign file') {
    const name = random.pick([
      'export.parquet',
      `lakeplan-${'f'.repeat(15)}${random.between(0, 9)}-00000.snappy.parquet`,
    ]);
    const added = join(dirname(path), name);
    await duck(
      `COPY (SELECT -1 AS id, -${random.between(1, 1e9)} AS uid, now() AS updated_at, now() AS touched_at) TO '${added}'`,
    );
    return { kind, added };
  }
  if (kind === 'data file moved') {
    const added = join(dirname(path).replace(/=[^/]*$/, '=elsewhere'), `moved-${basename(path)}`);
    mkdirSync(dirname(added), { recursive: true });
    renameSync(path, added);
    return { kind, path, added };
  }
  const bytes = readFileSync(path);
  // A new file, as writing into the old one would reach its hard links too.
  rmSync(path);
  if (kind.endsWith('damaged')) writeFileSync(path, spoiled(bytes, isParquet(path) && random.chance(0.6)));
  return { kind, path };
}

/** Cut short, or else of the same size and still well formed, but with another letter in a value. */
function spoiled(bytes: Buffer, quietly: boolean): Buffer {
  const at = quietly ? bytes.indexOf('Key') : -1;
  if (at < 0) return bytes.subarray(0, bytes.length >> 1);
  bytes.write('X', at);
  return bytes;
}
