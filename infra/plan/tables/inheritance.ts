// An entry replaces the wildcard that would otherwise take its table, unless it says `inherit: true`.
import type { ConvertPlan, ConvertTable, ExtractPlan, ExtractTable } from '../model/index.js';
import { covers, isWildcard, lakeName, specificity } from './names.js';

interface Entry {
  readonly from?: string;
  readonly except?: string | readonly string[];
}

/** For each entry, the wildcards that match all of its tables, with the one that spells out the most first. */
export function wildcardsOver<E extends Entry>(entries: readonly E[]): (entry: E) => E[] {
  const wildcards = entries
    .filter(({ from = '' }) => isWildcard(from))
    .sort((a, b) => specificity(b.from) - specificity(a.from));
  return ({ from }) => {
    if (from === undefined) return [];
    const isWider = (wildcard: E): boolean => !isWildcard(from) || specificity(wildcard.from) < specificity(from);
    return wildcards.filter((wildcard) => covers(wildcard.from ?? '', from) && isWider(wildcard));
  };
}

export function leavesOut({ except = [] }: Entry, { from = '' }: Entry): boolean {
  return [except].flat().some((pattern) => covers(pattern, from));
}

/** What an entry lacks of its wildcard's masks and filter, without saying that it means to. */
export interface Dropped {
  readonly from: string;
  readonly wildcard: string;
  readonly masks: readonly string[];
  readonly where: boolean;
}

type TableEntry = ExtractTable | ConvertTable;

export function droppedSettings(plan: ExtractPlan | ConvertPlan): Map<TableEntry, Dropped> {
  const entries: readonly TableEntry[] = plan.tables;
  const whereOf = (entry: TableEntry): string | undefined => ('where' in entry ? entry.where : undefined);
  const dropped = new Map<TableEntry, Dropped>();
  if (!entries.some((entry) => entry.name === undefined && (whereOf(entry) || Object.keys(entry.mask).length > 0)))
    return dropped;
  const over = wildcardsOver(entries);
  for (const entry of entries.filter(({ inherit }) => inherit === undefined)) {
    const wildcard = over(entry).find((one) => !leavesOut(one, entry));
    if (!wildcard) continue;
    const settled = [...Object.keys(entry.mask), ...(entry.clear ?? [])].map(lakeName);
    const masks = Object.keys(wildcard.mask).filter((column) => !settled.includes(lakeName(column)));
    const where = whereOf(wildcard) !== undefined && whereOf(entry) === undefined;
    dropped.set(entry, { from: entry.from ?? '', wildcard: wildcard.from ?? '', masks, where });
  }
  return dropped;
}

/** @param has whether the entry's table has a column, where that is known. */
export function droppedWarning(dropped: Dropped | undefined, has?: (column: string) => boolean): string | undefined {
  if (!dropped) return undefined;
  const masks = dropped.masks.filter((column) => has?.(column) ?? true);
  const lost = [
    ...(masks.length > 0 ? [`its \`mask\` on "${masks.join('", "')}"`] : []),
    ...(dropped.where ? ['its `where`'] : []),
  ];
  if (lost.length === 0) return undefined;
  const effects = [masks.length > 0 && 'in clear', dropped.where && 'unfiltered'].filter(Boolean).join(' and ');
  const none = masks.length > 0 && !dropped.where ? ` or \`mask: { "${masks[0]}": none }\`` : '';
  return `The entry for ${dropped.from} replaces the wildcard ${dropped.wildcard} and drops ${lost.join(' and ')}, so its rows arrive ${effects}. Add \`inherit: true\` to keep the wildcard's settings. If this is meant, say \`inherit: false\`${none}.`;
}

/** The warnings that need no knowledge of the source, by the position of their entry. */
export function droppedWarnings(plan: ExtractPlan | ConvertPlan): [index: number, warning: string][] {
  const dropped = droppedSettings(plan);
  return plan.tables.flatMap((entry, index): [number, string][] => {
    const warning = droppedWarning(dropped.get(entry));
    return warning ? [[index, warning]] : [];
  });
}
