// The result of `lakeplan verify` for the terminal.
import type { Difference, Verification, VerifiedTable } from '../../infra/run/verify/verify.js';
import { count, oneLine, paint, table } from './output.js';

const SHOWN = 20;

export function verificationAsText({ ok, tables }: Verification): string {
  const rows = tables.map((one) => [
    one.name,
    verdictOn(one),
    count(one.sourceRows),
    count(one.lakeRows),
    one.method ?? '',
  ]);
  return [
    table(['table', 'result', 'source rows', 'lake rows', 'compared by'], rows),
    ...tables.filter(({ error, differences }) => error || differences.length > 0).map(details),
    ...(ok ? [paint('green', 'The lake equals the source.')] : []),
  ].join('\n\n');
}

function verdictOn({ ok, error, differingRows }: VerifiedTable): string {
  if (error) return 'not compared';
  return ok ? 'equal' : `${count(differingRows)} ${differingRows === 1 ? 'row differs' : 'rows differ'}`;
}

function details({ name, error, differences, differingRows = 0 }: VerifiedTable): string {
  const lines = error ? [error] : differences.slice(0, SHOWN).map(inWords);
  if (differingRows > SHOWN) lines.push(`... and ${count(differingRows - SHOWN)} more`);
  return [paint('red', oneLine(name)), ...lines.map((line) => `  ${oneLine(line)}`)].join('\n');
}

function inWords({ kind, key, columns, source, lake }: Difference): string {
  const row = Object.entries(Object.keys(key).length > 0 ? key : { ...source, ...lake })
    .map(([column, value]) => `${column} = ${value ?? 'NULL'}`)
    .join(', ');
  if (kind !== 'changed') return `${row}: only in the ${kind === 'missing' ? 'source' : 'lake'}`;
  const changes = columns.map((column) =>
    Object.hasOwn(source, column)
      ? `${column} is ${quoted(source[column])} in the source and ${quoted(lake[column])} in the lake`
      : `${column} differs (masked)`,
  );
  return `${row}: ${changes.join('; ')}`;
}

function quoted(value: string | null | undefined): string {
  return typeof value === 'string' ? JSON.stringify(value) : 'NULL';
}
