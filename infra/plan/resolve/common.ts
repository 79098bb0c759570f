import type { Place } from '../document/place.js';
import type { LakeTarget } from '../model/index.js';
import type { LakeTargetSpec } from '../schema/common.js';
import { lakeName } from '../tables/names.js';
import { bytesOf } from '../text/quantities.js';
import { didYouMean } from '../text/suggest.js';

/** The first of each is its default. Athena reads them all. */
const COMPRESSIONS = {
  parquet: ['snappy', 'gzip', 'zstd', 'none'],
  iceberg: ['snappy', 'gzip', 'zstd', 'none'],
  csv: ['none', 'gzip'],
  json: ['none', 'gzip'],
} as const;
const SMALLEST_FILE = 1024;

export function listOf(names: string | readonly string[] | undefined): string[] {
  return typeof names === 'string' ? [names] : [...(names ?? [])];
}

/** A table's own settings over the plan's `defaults`. Those in `merged` are combined key by key. */
export function withDefaults<T extends object>(table: T, defaults: Partial<T> | undefined, merged: (keyof T)[]): T {
  const combined = merged.map((key) => [key, { ...defaults?.[key], ...table[key] }]);
  return { ...defaults, ...table, ...Object.fromEntries(combined) };
}

/** Where a table's settings are written: in its entry, or else in `defaults`. */
export function tablePlace(plan: Place, index: number): Place {
  return plan.at('tables', index).inheriting(plan.at('defaults'));
}

export function resolveLakeTarget(spec: LakeTargetSpec | undefined, place: Place): LakeTarget {
  const format = spec?.format ?? 'parquet';
  const known: readonly string[] = COMPRESSIONS[format];
  const compression = spec?.compression?.toLowerCase().replace('uncompressed', 'none') ?? COMPRESSIONS[format][0];
  if (!known.includes(compression) && !place.at('format').faulty) {
    place.at('compression').error('target', `${format} has no such compression. ${didYouMean(compression, known)}`);
  }
  const fileSizeBytes = bytesOf(spec?.fileSize ?? '128MB');
  if (fileSizeBytes < SMALLEST_FILE)
    place.at('fileSize').error('target', '`fileSize` must be at least 1KB, as in 128MB.');
  return { database: lakeName(spec?.database ?? ''), format, compression, fileSizeBytes, files: spec?.files };
}
