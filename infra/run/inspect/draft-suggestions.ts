// What `discover` suggests. It goes by names alone, so each suggestion is a comment for a person to take up.
import type { SourceTable } from '../../plan/inventory/catalog.js';
import { looksPersonal } from '../../plan/inventory/personal.js';
import { lakeName } from '../../plan/tables/names.js';

const MOST_CURSORS = 20;
const TELLS_OF_UPDATES = /^(last|date|row)?(updated?|modified|changed|mod)(at|on|date|time|datetime|ts|timestamp)?$/;

/** A name may hold a line break, which would end the comment. */
export function comment(text: string): string {
  return `# ${text.replace(/[\p{C}\p{Zl}\p{Zp}]/gu, ' ')}\n`;
}

/** For a wildcard. @param settled the columns that it masks already. */
export function suggestedMasks(
  tables: readonly SourceTable[],
  { settled, mask }: { settled: readonly string[]; mask: string },
): string {
  const personal = tables.flatMap(({ columns }) => columns.filter(({ name, kind }) => looksPersonal(name, kind)));
  const open = [
    ...new Set(personal.filter(({ name }) => !settled.includes(name)).map(({ name }) => lakeName(name))),
  ].sort();
  if (open.length === 0) return '';
  const masks = [...settled, ...open].map((column) => `${scalar(column)}: ${mask}`);
  return [
    `These columns look personal. Choose drop, nullify, hash, last4 or none for each${settled.length > 0 ? ', in place of the mask above' : ''}:`,
    ...(masks.join().length < 80 ? [`mask: { ${masks.join(', ')} }`] : ['mask:', ...masks.map((line) => `  ${line}`)]),
  ]
    .map((line) => `  ${comment(line)}`)
    .join('');
}

/** @param fromOf names a table in a new entry, or leaves it out. Without it, the setting is for the entry just above. */
export function suggestedCursors(
  tables: readonly SourceTable[],
  fromOf?: (table: SourceTable) => string | undefined,
): string {
  const found = tables
    .toSorted((a, b) => (b.rows ?? 0) - (a.rows ?? 0))
    .flatMap((table) => {
      const cursor =
        table.key &&
        table.columns.find(
          ({ name, kind }) =>
            /^(timestamp|instant)$/.test(kind) && TELLS_OF_UPDATES.test(name.toLowerCase().replaceAll('_', '')),
        );
      const from = fromOf?.(table);
      if (!cursor || (fromOf && !from)) return [];
      const setting = `incremental: { cursor: ${scalar(cursor.name)}, mode: merge }`;
      const note = table.indexes?.some(({ columns }) => columns[0] === cursor.name)
        ? ''
        : '  # the cursor has no index';
      return from ? `- { from: ${scalar(from)}, inherit: true, ${setting} }${note}` : setting + note;
    });
  if (found.length === 0) return '';
  if (!fromOf) return `  ${comment(found.join(''))}`;
  const rest =
    found.length > MOST_CURSORS ? [`Another ${found.length - MOST_CURSORS} smaller tables have such a column.`] : [];
  return [
    'If every change of a row sets its cursor, these need not be read in full each time:',
    ...found.slice(0, MOST_CURSORS),
    ...rest,
  ]
    .map(comment)
    .join('');
}

function scalar(text: string): string {
  return /^[A-Za-z_][\w.]*$/.test(text) ? text : JSON.stringify(text);
}
