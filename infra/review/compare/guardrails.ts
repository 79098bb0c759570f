import { rulesFor } from '../../plan/deployment.js';
import type { Guardrails, Rules, Waiver } from '../../plan/model/index.js';
import { matchesPattern } from '../../plan/tables/names.js';
import { secondsOf } from '../../plan/text/quantities.js';
import { code, names } from '../markdown/text.js';
import type { Alert, SettingChange, Sides } from '../model.js';
import { changedSettings, flatten, type Settings } from './settings.js';

type Loosened = { [Rule in keyof Rules]-?: (before: Required<Rules>[Rule], after: Required<Rules>[Rule]) => boolean };

const raised = (before: number, after: number): boolean => after > before;
const switchedOff = (before: boolean, after: boolean): boolean => before && !after;
const narrowed = (before: readonly string[], after: readonly string[]): boolean =>
  before.some((old) => !after.some((pattern) => matchesPattern(pattern, old)));

const LOOSENED: Loosened = {
  maxWorkers: raised,
  maxMonthlyCost: raised,
  workerTypes: (before, after) => after.some((type) => !before.includes(type)),
  minInterval: (before, after) => secondsOf(after) < secondsOf(before),
  requireOwner: switchedOff,
  requireTls: switchedOff,
  deniedTables: narrowed,
  sensitiveColumns: narrowed,
};

export function guardrailChanges(guardrails: Sides<Guardrails>): SettingChange[] {
  return changedSettings(guardrails, guardrailSettings);
}

function guardrailSettings({ rules, environments, waivers }: Guardrails): Settings {
  const byRule = new Map<string, string[]>();
  for (const { plan, rule, until, reason } of waivers) {
    const key = `waivers.${plan}.${rule}`;
    byRule.set(key, [...(byRule.get(key) ?? []), `until ${until}: ${reason}`].sort());
  }
  const overrides = Object.entries(environments).map(([name, own]) => [`environments.${name}`, sorted(own)]);
  return flatten({ rules: sorted(rules), ...Object.fromEntries([...overrides, ...byRule]) });
}

function sorted(rules: Rules): object {
  const entries = Object.entries(rules).map(([rule, value]) => [rule, Array.isArray(value) ? value.toSorted() : value]);
  return Object.fromEntries(entries);
}

/** Compares the rules in force in each environment, so an override or a dropped override counts too. */
export function guardrailAlerts(guardrails: Sides<Guardrails>, environments: readonly string[]): Alert[] {
  const places = new Map<string, string[]>();
  for (const environment of environments) {
    const before = rulesFor(guardrails.before, environment);
    for (const text of loosenedRules(before, rulesFor(guardrails.after, environment))) {
      places.set(text, [...(places.get(text) ?? []), environment]);
    }
  }
  return [
    ...[...places].map(
      ([text, where]): Alert => ({ kind: 'guardrail-loosened', message: `${text}, in ${names(where)}.` }),
    ),
    ...guardrails.after.waivers.flatMap((waiver) => waiverAlert(waiver, guardrails.before.waivers)),
  ];
}

function loosenedRules(before: Rules, after: Rules): string[] {
  return (Object.keys(before) as (keyof Rules)[]).flatMap((rule) => {
    const [old, next] = [before[rule], after[rule]];
    const shown = (value: unknown): string => code([value].flat().join(', '));
    if (old === false || String(old) === '') return [];
    if (next === undefined || String(next) === '') return `${code(rule)} no longer holds (it was ${shown(old)})`;
    return LOOSENED[rule](old as never, next as never) ? `${code(rule)} goes from ${shown(old)} to ${shown(next)}` : [];
  });
}

function waiverAlert({ rule, plan, until, reason }: Waiver, earlier: readonly Waiver[]): Alert[] {
  const ends = earlier.filter((waiver) => waiver.rule === rule && waiver.plan === plan).map((waiver) => waiver.until);
  const ended = ends.sort().at(-1);
  if (ended && ended >= until) return [];
  const period = `until ${code(until)}${ended ? ` instead of ${code(ended)}` : ''}`;
  return [
    { kind: 'waiver-added', message: `Plan ${code(plan)} may break ${code(rule)} ${period}. Reason: ${code(reason)}` },
  ];
}
