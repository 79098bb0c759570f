// `defaults`, `inherit` and `mask: none`, which extract and convert plans share.

import type { Masks } from '../model/index.js';
import { leavesOut, wildcardsOver } from '../tables/inheritance.js';
import { lakeName } from '../tables/names.js';
import { withDefaults } from './common.js';

interface EntrySpec {
  readonly from?: string;
  readonly except?: string | string[];
  readonly inherit?: boolean;
  readonly mask?: Readonly<Record<string, Masks[string] | 'none'>>;
}

export interface Inherited<Spec> {
  /** The entry's own settings over its wildcard's, and those over `defaults`. */
  readonly spec: Spec;
  /** The positions of the entry and of the wildcards that it inherits from, the nearest first. */
  readonly lineage: readonly number[];
  /** The columns of a setting that are not this entry's alone, and that its tables therefore need not have. */
  sharedColumns(setting: keyof Spec): string[];
}

/** @param merged the settings that are combined key by key. */
export function withInheritance<Spec extends EntrySpec>(
  entries: readonly Spec[],
  defaults: Partial<Spec> | undefined,
  merged: (keyof Spec)[],
): Inherited<Spec>[] {
  const over = wildcardsOver(entries);
  const parentOf = (entry: Spec): Spec | undefined => {
    const wildcards = entry.inherit ? over(entry) : [];
    return wildcards.find((wildcard) => !leavesOut(wildcard, entry)) ?? wildcards[0];
  };
  const settingsOf = (entry: Spec): Spec => {
    const parent = parentOf(entry);
    if (!parent) return withDefaults(entry, defaults, merged);
    // A table cannot wait for itself, as it could by its wildcard's `after`.
    return withDefaults(entry, { ...settingsOf(parent), except: undefined, after: undefined }, merged);
  };
  const parents = new Set(entries.map(parentOf));
  const lineageOf = (entry?: Spec): number[] => (entry ? [entries.indexOf(entry), ...lineageOf(parentOf(entry))] : []);
  return entries.map((entry, index) => {
    const spec = settingsOf(entry);
    const sharedColumns = (setting: keyof Spec): string[] =>
      Object.keys(setting === 'mask' ? resolveMasks(spec.mask).mask : (spec[setting] ?? {})).filter(
        (column) => parents.has(entry) || !Object.hasOwn(entry[setting] ?? {}, column),
      );
    return { spec, lineage: [index, ...lineageOf(parentOf(entry))], sharedColumns };
  });
}

/** `none` is kept apart, so that it reloads no table and no job has to know of it. */
export function resolveMasks(written: EntrySpec['mask'] = {}): { mask: Masks; clear?: string[] } {
  const entries = Object.entries(written);
  // An entry's keys follow those that it inherits, so its `none` also lifts a mask that is spelled another way.
  const isLifted = (column: string, index: number): boolean =>
    entries.some(([other, mask], later) => later >= index && mask === 'none' && lakeName(other) === lakeName(column));
  const clear = entries.filter(([, mask]) => mask === 'none').map(([column]) => column);
  const mask = Object.fromEntries(entries.filter(([column], index) => !isLifted(column, index))) as Masks;
  return clear.length > 0 ? { mask, clear } : { mask };
}
