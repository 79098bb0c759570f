// Compares resolved values, so a comment, another order of keys or a default spelled out is no change.
import type { Change, Pair, SettingChange } from '../model.js';

/** Each setting that has a value, by its dotted name. */
export type Settings = ReadonlyMap<string, string>;

export function flatten(value: object): Settings {
  return new Map(leaves(value, ''));
}

function leaves(value: unknown, name: string): [string, string][] {
  if (value === undefined || value === '') return [];
  if (Array.isArray(value)) return leaves(value.join(', '), name);
  if (typeof value !== 'object' || value === null) return [[name, String(value)]];
  return Object.entries(value).flatMap(([key, inner]) => leaves(inner, name ? `${name}.${key}` : key));
}

export function changedSettings<T>({ before, after }: Pair<T>, settingsOf: (value: T) => Settings): SettingChange[] {
  const [old, next] = [before, after].map((value) => value && settingsOf(value));
  return [...new Set([...(next?.keys() ?? []), ...(old?.keys() ?? [])])]
    .map((setting) => ({ setting, before: old?.get(setting), after: next?.get(setting) }))
    .filter((change) => change.before !== change.after);
}

export function changeOf({ before, after }: Pair<unknown>): Change {
  return !before ? 'added' : after ? 'changed' : 'removed';
}

export type Named<T> = Pair<T> & { readonly name: string; readonly latest: T };

/** Matches two lists by name: first those of `after` in their order, then those that are gone. */
export function pairByName<T extends { readonly name: string }>(before: readonly T[], after: readonly T[]): Named<T>[] {
  const earlier = new Map(before.map((item) => [item.name, item]));
  const kept = new Set(after.map((item) => item.name));
  return [
    ...after.map((item) => ({ name: item.name, before: earlier.get(item.name), after: item, latest: item })),
    ...before.filter(({ name }) => !kept.has(name)).map((item) => ({ name: item.name, before: item, latest: item })),
  ];
}
