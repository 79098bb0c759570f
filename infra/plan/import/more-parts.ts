// The files of one table need not be imported all at once.
import { UserError } from '../errors.js';
import type { ExtractSpec, ExtractTableSpec, PartsSpec } from '../schema/extract.js';
import { valueIn, withItems } from './edit.js';

type Part = Extract<PartsSpec, unknown[]>[number];

/** The text of a plan that has the table, with those of the table's parts that it lacks. */
export function withPartsOf(table: ExtractTableSpec, file: string, text: string): string {
  const { tables } = valueIn(text) as ExtractSpec;
  const index = tables.findIndex(({ from }) => from === table.from);
  const parts = tables[index]?.parts;
  const known = listIn(parts);
  const added = listIn(table.parts).filter((part) => !known.some(({ query }) => query === part.query));
  if (added.length === 0) return text;
  if (known.length === 0 || added.some((part) => known.some((other) => couldBeOnePart(part, other)))) {
    throw new UserError(
      `${file} has ${table.from} already, and may read these rows with another query.`,
      "Remove it there, then import all of the table's files in one command.",
    );
  }
  return withItems(file, text, ['tables', String(index), 'parts', ...(Array.isArray(parts) ? [] : ['list'])], added);
}

function listIn(parts: PartsSpec | undefined): Part[] {
  return Array.isArray(parts) ? parts : (parts?.list ?? []);
}

/** A query may have been edited since it was imported, and adding it again would undo that. */
function couldBeOnePart(first: Part, second: Part): boolean {
  return first.expectRows === second.expectRows && String(first.read?.bounds) === String(second.read?.bounds);
}
