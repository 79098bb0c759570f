import { DateTime } from 'luxon';
import type { Located } from '../document/place.js';
import type { Guardrails } from '../model/index.js';
import { didYouMean } from '../text/suggest.js';

export interface Known {
  readonly plans: readonly string[];
  readonly environments: readonly string[];
}

/** The guardrails' own file. What names nothing is only a warning, so that a plan can be removed before its waiver. */
export function checkGuardrails({ value, place }: Located<Guardrails>, known: Known, now: Date): void {
  for (const name of Object.keys(value.environments).filter((one) => !known.environments.includes(one))) {
    const message = `There is no environment "${name}", so these rules hold nowhere. ${didYouMean(name, known.environments)}`;
    place.at('environments', name).warning('environment', message);
  }
  for (const [index, { plan, reason, until }] of value.waivers.entries()) {
    const at = place.at('waivers', index);
    if (!reason.trim()) at.at('reason').error('waiver', 'A waiver needs a reason.');
    if (!known.plans.includes(plan))
      at.at('plan').warning('waiver', `There is no plan "${plan}". ${didYouMean(plan, known.plans)}`);
    if (!DateTime.fromISO(until).isValid) at.at('until').error('waiver', 'There is no such day.');
    else if (until < now.toISOString().slice(0, 10))
      at.at('until').warning('waiver', 'This waiver has expired. Remove or renew it.');
  }
}
