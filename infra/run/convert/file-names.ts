// What the name of an input file says: its format, its day, or that it holds no data.
import type { SourceFormat } from '../../plan/model/convert.js';

const PACKED = String.raw`(\.(gz|gzip|bz2|zst|zstd|xz|lz4|snappy|deflate|br|zip))*$`;
// Any other name may be data: Firehose gives its files no extension at all.
const EXTENSIONS: Readonly<Record<SourceFormat, RegExp>> = {
  json: new RegExp(String.raw`\.(json|jsonl|ndjson)${PACKED}`, 'i'),
  csv: new RegExp(String.raw`\.(csv|tsv)${PACKED}`, 'i'),
  parquet: /\.parquet$/i,
};
const STRAY =
  /(\.(md|html|pdf|crc|md5|sha256|tmp|part|partial|swp|bak|_COPYING_)|~|\/(readme\.txt|thumbs\.db|desktop\.ini))$/i;
const METADATA = [
  /\/manifest-(summary|files)\.json$/i, // DynamoDB
  /manifest$|\/manifest\.(json|checksum)$|\/symlink\.txt$/i, // Redshift, S3 Inventory
  /\.metadata$|\/[0-9a-f-]{36}-manifest\.csv$/i, // Athena
  /\/CloudTrail-Digest\/|\/aws-logs-write-test$|\/ELBAccessLogTestFile$/,
];
const FAILED_DELIVERY =
  /\/(processing|format-conversion|elasticsearch|AmazonOpenSearchService|splunk|http-endpoint)-failed\//;
const TABLE_FORMATS = {
  'Delta Lake': /\/_delta_log\//,
  Hudi: /\/\.hoodie\//,
  Iceberg: /\/metadata\/[^/]+\.metadata\.json(\.gz)?$/,
};
const [YEAR, MONTH, DAY] = [String.raw`((?:19|20)\d\d)`, '(0[1-9]|1[0-2])', String.raw`(0[1-9]|[12]\d|3[01])`];
const DATES = [
  new RegExp(String.raw`/year=${YEAR}/month=(\d\d?)/day=(\d\d?)/`, 'i'),
  new RegExp(String.raw`(?<![\d=])${YEAR}/${MONTH}/${DAY}/`),
  new RegExp(`/(?:[^/=]+=)?${YEAR}-${MONTH}-${DAY}/`),
  new RegExp(`/(?:[^/=]*(?:date|day)|ds)=${YEAR}${MONTH}${DAY}/`, 'i'),
];

/** As for Spark and Athena: `_SUCCESS`, `_temporary`, `.DS_Store` and the like. A folder `_key=value` is data. */
export function isHidden(name: string): boolean {
  return /^\.|^_[^=]*$|_\$folder\$$/.test(name);
}

export function formatOf(path: string): SourceFormat | undefined {
  return (Object.keys(EXTENSIONS) as SourceFormat[]).find((format) => EXTENSIONS[format].test(path));
}

/** Also by the names that AWS gives to files whose ending says nothing. */
export function likelyFormatOf(path: string): SourceFormat | undefined {
  return /_vpcflowlogs_[^/]*\.log\.gz$/.test(path) ? 'csv' : formatOf(path);
}

/** Notes, checksums and files that are still being written. */
export function isStray(path: string): boolean {
  return STRAY.test(`/${path}`);
}

/** What a service writes beside its data, to describe it. */
export function isMetadata(path: string): boolean {
  return METADATA.some((pattern) => pattern.test(`/${path}`));
}

/** Firehose's reports of the records that it could not deliver. */
export function isFailedDelivery(path: string): boolean {
  return FAILED_DELIVERY.test(`/${path}`);
}

/** The table format whose log the file is part of. */
export function tableFormatOf(path: string): string | undefined {
  return Object.entries(TABLE_FORMATS).find(([, pattern]) => pattern.test(`/${path}`))?.[0];
}

/** The value of a `dt=` folder at the top. */
export function namedDayOf(path: string): string | undefined {
  const value = /^dt=([^/]+)\//i.exec(path)?.[1];
  // Spark and Hive write a character such as ":" in a folder's name as %3A.
  return value?.replace(/%[0-7][0-9a-f]/gi, (escaped) => decodeURIComponent(escaped));
}

/** The value of a `dt=` folder at any depth, or else the date that the folders spell, as in `20240601`. */
export function datedDayOf(path: string): string | undefined {
  const named = namedDayOf(path.slice(Math.max(0, `/${path}`.search(/\/dt=/i))));
  const [, year, month = '', day = ''] = DATES.map((pattern) => pattern.exec(`/${path}`)).find(Boolean) ?? [];
  return named ?? (year && year + month.padStart(2, '0') + day.padStart(2, '0'));
}
