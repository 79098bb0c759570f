// Resolved plans, back in the words of a plan file.
import type { TableEntry } from '../../plan/edits/fingerprint.js';
import type { ColumnReference, ExtractTable, ListedPart, Plan, Report } from '../../plan/model/index.js';
import { cursorsOf } from '../../plan/tables/columns.js';
import { describeSchedule } from '../../plan/timing/schedule.js';
import type { SettingChange } from '../model.js';
import { flatten, type Settings } from './settings.js';

/** Not worth listing where a table, or a group of its settings, comes or goes. */
const DEFAULTS = flatten({
  read: { connections: 1 },
  parts: { parallel: 1 },
  clean: { trim: false, dedupe: false, dedupeArrays: false },
  incremental: { deletes: false },
  verify: 'counts',
  onBadValue: 'fail',
  sourceFormat: 'json',
  whenFilesGo: 'keep',
  maxDepth: 10,
  maxRejects: 0,
  whenAbsent: 'unchanged',
});

export function isDefault({ setting, before, after }: SettingChange): boolean {
  return DEFAULTS.has(setting) && [before, after].every((value) => [undefined, DEFAULTS.get(setting)].includes(value));
}

export function planSettings(plan: Plan): Settings {
  const { kind, owner, source, active, concurrency, workers, environments } = plan;
  const schedule = describeSchedule(plan.schedule);
  const common = { kind, owner, source, schedule, environments, active, concurrency, workers };
  if (plan.kind === 'cdc') return flatten({ ...common, target: plan.target });
  const { fileSizeBytes, ...target } = plan.target;
  return flatten({ ...common, target: { ...target, fileSize: sizeText(fileSizeBytes) } });
}

/** `except` is left out: a change to it shows as tables added or removed. */
export function tableSettings(entry: TableEntry): Settings {
  const clear = Object.fromEntries(
    ('clear' in entry && entry.clear ? entry.clear : []).map((column) => [column, 'none']),
  );
  const mask = 'mask' in entry ? { ...clear, ...entry.mask } : undefined;
  const common = { ...entry, mask, name: undefined, except: undefined, inherited: undefined, clear: undefined };
  if ('read' in entry) return flatten({ ...common, ...extractSettings(entry) });
  if (!('maxRejects' in entry)) return flatten(common);
  const limit = entry.maxRejects;
  return flatten({ ...common, maxRejects: 'rows' in limit ? limit.rows : `${limit.percent}%` });
}

function extractSettings(entry: ExtractTable): object {
  const { columns, parts, partitionBy, after, incremental, read } = entry;
  const lookback = incremental?.lookback;
  const list = parts?.type === 'listed' ? parts.list.map((part) => partText(part, read)).join('\n') : undefined;
  return {
    parts: parts && { ...parts, type: undefined, list },
    partitionBy: partitionBy.map((key) =>
      key.transform === 'identity' ? key.column : `${key.transform}(${key.column})`,
    ),
    after: after.toSorted(),
    columns: columns?.toSorted(),
    fromWildcard: undefined,
    incremental: incremental && {
      ...incremental,
      cursor: cursorsOf(entry),
      fallbacks: undefined,
      key: incremental.key.toSorted(),
      lookback: lookback && ('seconds' in lookback ? durationText(lookback.seconds) : lookback.amount),
    },
  };
}

function partText({ read, ...rest }: ListedPart, tableRead: ExtractTable['read']): string {
  const inherited = flatten({ read: tableRead });
  return [...flatten({ ...rest, read })]
    .filter(([setting, value]) => inherited.get(setting) !== value)
    .map(([setting, value]) => `${setting}: ${value}`)
    .join('; ');
}

export function reportSettings({ from, joins, columns, topic }: Report): Settings {
  const full = ({ table, column }: ColumnReference): string => `${table}.${column}`;
  const joinLines = joins.map(({ type, table, match }) => {
    const conditions = match.map(({ left, right }) => `${full(left)} = ${table}.${right}`);
    return `${type} join ${table} on ${conditions.join(' and ')}`;
  });
  const filledBy = Object.entries(columns).map(([name, reference]) => [name, full(reference)]);
  return flatten({ from, joins: joinLines.join('\n'), columns: Object.fromEntries(filledBy), topic });
}

function sizeText(bytes: number): string {
  return inLargestUnit(bytes, { GB: 1024 ** 3, MB: 1024 ** 2, KB: 1024, B: 1 });
}

function durationText(seconds: number): string {
  return inLargestUnit(seconds, { d: 86_400, h: 3600, m: 60, s: 1 });
}

function inLargestUnit(amount: number, units: Readonly<Record<string, number>>): string {
  const [unit, size] = Object.entries(units).find(([, size]) => amount % size === 0) ?? ['', 1];
  return `${amount / size}${unit}`;
}
