// Settings and tables before and after. A short value fits in a table's cell; SQL and long values get a diff below it.
import { diffArrays } from 'diff';
import { isWildcard } from '../../plan/tables/names.js';
import type { SettingChange, TableChange } from '../model.js';
import { block, code, paragraphs, table } from './text.js';

const LONGEST_IN_CELL = 90;
/** Beyond so many edits a diff is slow to find, and no easier to read than both texts. */
const LONGEST_DIFF = 500;

export function settingsTable(changes: readonly SettingChange[]): string {
  if (changes.length === 0) return '';
  const isNew = changes.every(({ before }) => before === undefined);
  const rows = changes.map((change) => {
    const cell = (value?: string): string =>
      value === undefined ? 'not set' : isLong(change) ? 'see below' : code(value);
    return [code(change.setting), ...(isNew ? [] : [cell(change.before)]), cell(change.after)];
  });
  const diffs = changes.filter(isLong).map((change) => paragraphs(`${code(change.setting)}:`, diffOf(change)));
  return paragraphs(table(isNew ? ['New setting', 'Value'] : ['Setting', 'Before', 'After'], rows), ...diffs);
}

/** The table, then each diff as a piece of its own. */
export function tablesTable(noun: 'Table' | 'Report', changes: readonly TableChange[]): string[] {
  if (changes.length === 0) return [];
  const rows = changes.map(({ name, from, change, settings }) => [
    isWildcard(name) ? 'each match' : code(name),
    from ? code(from) : 'a query',
    change === 'removed' ? '**removed**' : change,
    settings.map(inCell).join('<br>'),
  ]);
  const diffs = changes.flatMap(({ name, settings }) =>
    settings.filter(isLong).map((change) => paragraphs(`${code(change.setting)} of ${code(name)}:`, diffOf(change))),
  );
  return [table([noun, 'From', 'Change', 'Settings'], rows), ...diffs];
}

function inCell(change: SettingChange): string {
  const { setting, before, after } = change;
  const name = /^[a-zA-Z.]+$/.test(setting) && !/www\./i.test(setting) ? setting : code(setting);
  if (isLong(change)) return `${name}: see below`;
  const now = after === undefined ? 'removed' : code(after);
  return `${name}: ${before === undefined ? now : `${code(before)} → ${now}`}`;
}

function isLong({ setting, before = '', after = '' }: SettingChange): boolean {
  return setting === 'query' || [before, after].some((value) => value.length > LONGEST_IN_CELL || /[\n\r]/.test(value));
}

/** With all its lines, since a condition means little without the rest of its statement. */
function diffOf({ before, after }: SettingChange): string {
  const [old = [], next = []] = [before, after].map((text) => text?.trimEnd().split('\n'));
  const marked = (mark: string, lines: readonly string[]): string[] => lines.map((line) => `${mark} ${line}`);
  const pieces = diffArrays(old, next, { maxEditLength: LONGEST_DIFF });
  const lines = pieces?.flatMap(({ added, removed, value }) => marked(added ? '+' : removed ? '-' : ' ', value));
  return block('diff', lines ?? [...marked('-', old), ...marked('+', next)]);
}
