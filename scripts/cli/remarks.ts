// What there is to say of a run's tables, with each thing said once.
import type { TableReport } from '../../infra/run/workflow.js';
import { oneLine } from './output.js';

/** A run of more tables is summed up. */
export const MOST_TABLES_LISTED = 20;
/** Of more remarks that differ only in their table and their numbers, the first stands for the rest. */
const MOST_ALIKE = 10;
const MOST_NAMES_LISTED = 8;
const WORD = /[\p{L}\p{M}\p{N}_]+(?:,\d{3})*/gu;

type Remarked = Pick<TableReport, 'name' | 'notes' | 'error'> & { readonly status: string };

interface Remark {
  readonly table: string;
  readonly text: string;
}

/** The counts of an increment are left out, as they are shown as numbers. */
export function notesOf(tables: readonly Remarked[]): string[] {
  const notes = tables.flatMap(({ name, notes = [] }) => notes.map((text) => ({ table: name, text })));
  const said = notes.filter(({ text }) => !text.startsWith('Increment:'));
  return tables.length > MOST_TABLES_LISTED ? saidOnce(said) : byText(said);
}

/** Failures come last, where the eye lands. `saidElsewhere` is not repeated for every table. */
export function troublesOf(tables: readonly Remarked[], saidElsewhere?: string): string[] {
  const sorted = tables.toSorted((a, b) => Number(a.status === 'FAILURE') - Number(b.status === 'FAILURE'));
  return saidOnce(
    sorted.flatMap(({ name, error }) => (error && error !== saidElsewhere ? { table: name, text: error } : [])),
  );
}

export function warningsOf(warnings: readonly string[], tables: readonly Remarked[]): string[] {
  const names = new Set(tables.map(({ name }) => name));
  const remarks = warnings.map((text) => ({ table: text.match(WORD)?.find((word) => names.has(word)) ?? '', text }));
  return alike(remarks).flatMap((some) => (areMany(some) ? summedUp(some) : some.map(({ text }) => oneLine(text))));
}

function saidOnce(remarks: readonly Remark[]): string[] {
  return alike(remarks).flatMap((some) => {
    const lines = byText(some);
    return lines.length > MOST_ALIKE ? summedUp(some, withTables(some.slice(0, 1))) : lines;
  });
}

function byText(remarks: readonly Remark[]): string[] {
  return [...Map.groupBy(remarks, ({ text }) => text).values()].map(withTables);
}

function alike(remarks: readonly Remark[]): Remark[][] {
  const shapeOf = ({ table, text }: Remark): string =>
    text.replace(WORD, (word) => (word === table || /^\d/.test(word) ? '' : word));
  return [...Map.groupBy(remarks, shapeOf).values()];
}

function areMany(remarks: readonly Remark[]): boolean {
  return new Set(remarks.map(({ table }) => table)).size > MOST_ALIKE;
}

/** Advice to restart the first table becomes one command for them all. */
function summedUp(remarks: readonly Remark[], line = oneLine(remarks[0]?.text ?? '')): string {
  const tables = [...new Set(remarks.map(({ table }) => table))];
  const forAll = line.replace(`--table ${tables[0]} --restart`, () => oneLine(`--table ${tables.join(',')} --restart`));
  return `${forAll} Likewise: ${oneLine(namesOf(remarks.slice(1)))}.`;
}

/** The remarks have one text, which may begin by naming its table. */
function withTables(remarks: readonly Remark[]): string {
  const [names, text = ''] = [namesOf(remarks), remarks[0]?.text];
  return oneLine(text.match(WORD)?.slice(0, 2).join(' ') === `Table ${names}` ? text : `${names}: ${text}`);
}

function namesOf(remarks: readonly Remark[]): string {
  const names = [...new Set(remarks.map(({ table }) => table))];
  const more = names.length > MOST_NAMES_LISTED ? ` and ${names.length - MOST_NAMES_LISTED} more` : '';
  return `${names.slice(0, MOST_NAMES_LISTED).join(', ')}${more}`;
}
