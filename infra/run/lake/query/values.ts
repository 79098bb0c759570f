// DuckDB's values as JSON. A number that JSON's readers would round becomes text instead.
import {
  DuckDBBlobValue,
  DuckDBDecimalValue,
  DuckDBIntervalValue,
  type DuckDBType,
  DuckDBTypeId,
  type DuckDBValue,
  type DuckDBValueConverter,
  type Json,
  JsonDuckDBValueConverter,
} from '@duckdb/node-api';

const FLOAT_DIGITS = [6, 7, 8, 9];

export function toJson(value: DuckDBValue, type: DuckDBType, converter: DuckDBValueConverter<Json>): Json {
  if (typeof value === 'bigint') return Number.isSafeInteger(Number(value)) ? Number(value) : `${value}`;
  if (value instanceof DuckDBDecimalValue) return exactNumber(`${value}`);
  if (value instanceof DuckDBBlobValue) return Buffer.from(value.bytes).toString('base64');
  if (value instanceof DuckDBIntervalValue) return `${value}`;
  if (type.typeId === DuckDBTypeId.FLOAT && Number.isFinite(value)) return shortestFloat(Number(value));
  return JsonDuckDBValueConverter(value, type, converter);
}

/** For a table on the screen, where a decimal keeps its places. */
export function toDisplayed(value: DuckDBValue, type: DuckDBType, converter: DuckDBValueConverter<Json>): Json {
  return value instanceof DuckDBDecimalValue ? `${value}` : toJson(value, type, converter);
}

function exactNumber(decimal: string): number | string {
  const shortest = decimal.includes('.') ? decimal.replace(/\.?0*$/, '').replace(/^(-?)(\.|$)/, '$10$2') : decimal;
  const number = Number(decimal);
  return `${number}` === shortest && Math.abs(number) <= Number.MAX_SAFE_INTEGER ? number : decimal;
}

/** 0.1, and not the 0.10000000149011612 that those 32 bits are as a double. */
function shortestFloat(value: number): number {
  const candidates = FLOAT_DIGITS.map((digits) => Number(value.toPrecision(digits)));
  return candidates.find((candidate) => Math.fround(candidate) === value) ?? value;
}
