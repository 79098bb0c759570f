// The `Table, Parent Table, Layer` sheet, however a spreadsheet saved it.
import { parse } from 'csv-parse/sync';
import { UserError } from '../errors.js';
import { type Input, type Note, plainKey } from './input.js';

/** A table, as the sheet first spells it, and the tables that it waits for. */
export interface Dependency {
  readonly table: string;
  readonly parents: readonly string[];
}

interface Row {
  readonly line: number;
  readonly cells: readonly string[];
}

interface Listed {
  readonly table: string;
  readonly parents: string[];
  layer?: number;
}

const SEPARATORS = [',', ';', '\t', '|'];
const HEADINGS = {
  table: /^(child|source)?tables?(name)?$/,
  parent: /^parents?(tables?)?(names?)?$/,
  layer: /^(layer|level)$/,
};
const NOTHING = /^([-–—]*|null|none|nil|nan|#?n\/?a|\\n|\(blank\))$/i;

export function readDependencies(input: Input, note: Note): Dependency[] {
  const listed = new Map<string, Listed>();
  const entryOf = (table: string): Listed => {
    const entry = listed.get(table.toLowerCase()) ?? { table, parents: [] };
    listed.set(table.toLowerCase(), entry);
    return entry;
  };
  const rows = [...recordsOf(input, note)];
  for (const { table } of rows) entryOf(table);
  for (const { table, parents, layer } of rows) {
    const entry = entryOf(table);
    entry.parents.push(...parents.map((parent) => entryOf(parent).table));
    entry.layer ??= layer;
  }
  if (listed.size === 0) throw new UserError(`${input.path} lists no table.`, 'Add one row for each.');
  const all = [...listed.values()];
  return all.map(({ table, parents, layer }) => ({
    table,
    // A table that refers to itself, such as staff to their managers, has nothing to wait for.
    parents: [...new Set(parents.length > 0 ? parents : layerBefore(layer, all))].filter((parent) => parent !== table),
  }));
}

/** A table that names no parent still has to wait for its turn. */
function layerBefore(layer: number | undefined, all: readonly Listed[]): string[] {
  const lower = all.filter((other) => other.layer !== undefined && layer !== undefined && other.layer < layer);
  const nearest = lower.reduce((highest, other) => Math.max(highest, other.layer ?? 0), Number.NEGATIVE_INFINITY);
  return lower.filter((other) => other.layer === nearest).map((other) => other.table);
}

function* recordsOf(input: Input, note: Note): Generator<Listed> {
  const [header, ...rows] = rowsFromHeader(input);
  const columns = columnsOf(header?.cells ?? []);
  let above: string | undefined;
  for (const { line, cells } of rows) {
    const cell = (column: number): string => (NOTHING.test(cells[column] ?? '') ? '' : (cells[column] ?? ''));
    const parents = cell(columns.parent)
      .split(/[,;|\n]/)
      .map((name) => name.trim())
      .filter(Boolean);
    if (isHeader(cells) || (!cell(columns.table) && parents.length === 0)) continue;
    // Merged cells leave the name in the first of their rows only.
    const table = cell(columns.table) || above;
    if (!table) throw new UserError(`${input.path}:${line}: this row names no table.`, 'Fill in its Table.');
    if (isRemark(table, parents, cell(columns.layer))) {
      note(`${input.path}:${line}: this row looks like a remark or a total, and was left out.`);
      continue;
    }
    if (cells.slice(header?.cells.length).some(Boolean)) {
      throw new UserError(
        `${input.path}:${line}: this row has more cells than the heading.`,
        'Put quotes round a list of parents.',
      );
    }
    above = table;
    yield { table, parents, layer: layerOf(cell(columns.layer), `${input.path}:${line}`) };
  }
}

function isRemark(table: string, parents: readonly string[], layer: string): boolean {
  if (/^(#|```)/.test(table)) return true;
  return parents.length === 0 && (/^(grand )?totals?:?$/i.test(table) || (!layer && /:|\s\S+\s/.test(table)));
}

function layerOf(text: string, where: string): number | undefined {
  if (!text) return undefined;
  const layer = Number(text.normalize('NFKC').replace(/^(layer|level|l)[ _-]*(?=\d)|,0+$/gi, ''));
  if (Number.isInteger(layer)) return layer;
  throw new UserError(`${where}: the layer "${text}" is not a whole number.`, 'Number the layers 1, 2, 3.');
}

/** The separator is the one that makes a heading of some line. Titles above it are passed over. */
function rowsFromHeader({ path, text }: Input): Row[] {
  const lines = text.split('\n');
  for (const [index, line] of lines.entries()) {
    const delimiter = SEPARATORS.find((separator) => isHeader(line.split(separator)));
    if (!delimiter) continue;
    const rows: Row[] = [];
    const keep = (cells: string[], at: { lines: number }): undefined => {
      rows.push({ line: index + at.lines, cells: cells.map(cellText) });
    };
    try {
      parse(lines.slice(index).join('\n'), {
        delimiter,
        relax_column_count: true,
        relax_quotes: true,
        ltrim: delimiter !== '\t',
        on_record: keep,
      });
    } catch {
      throw new UserError(`${path}:${(rows.at(-1)?.line ?? index) + 1}: a quote in this row is never closed.`);
    }
    return rows;
  }
  throw new UserError(
    `${path} is neither a JSON plan nor a list of tables.`,
    'A list needs the heading Table, Parent Table, Layer.',
  );
}

/** Excel writes text that must stay text as ="..". */
function cellText(cell: string): string {
  return cell
    .normalize()
    .replace(/[\0\u200b\ufeff]/g, '')
    .replaceAll('\u00a0', ' ')
    .trim()
    .replace(/^=?"([^"]*)"$/, '$1')
    .replace(/^'([^']*)'?$/, '$1');
}

function columnsOf(cells: readonly string[]): Record<keyof typeof HEADINGS, number> {
  const find = (heading: RegExp): number => cells.findIndex((cell) => heading.test(plainKey(cell)));
  return { table: find(HEADINGS.table), parent: find(HEADINGS.parent), layer: find(HEADINGS.layer) };
}

function isHeader(cells: readonly string[]): boolean {
  const { table, parent, layer } = columnsOf(cells);
  return table >= 0 && (parent >= 0 || layer >= 0);
}
