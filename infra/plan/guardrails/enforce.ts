import { deploymentOf, rulesInForce } from '../deployment.js';
import type { Located } from '../document/place.js';
import type { Catalogs } from '../inventory/catalog.js';
import { catalogFor } from '../inventory/check.js';
import type { Environment, Guardrails, Plan, Rules } from '../model/index.js';
import type { Breach, RuleChecks, Subject } from './breach.js';
import { deniedTables } from './denied-tables.js';
import * as limits from './limits.js';
import { sensitiveColumns } from './sensitive-columns.js';

const CHECKS: RuleChecks = { ...limits, deniedTables, sensitiveColumns };

/** Reports each guardrail that a plan breaks in any of its environments, under the guardrail's name. */
export function enforceGuardrails(
  guardrails: Guardrails,
  plan: Located<Plan>,
  { environments, catalogs }: { environments: readonly Environment[]; catalogs: Catalogs },
  now: Date,
): void {
  for (const environment of environments.filter(({ name }) => plan.value.environments.includes(name))) {
    const deployment = deploymentOf(guardrails, plan.value, environment);
    const catalog = catalogFor(catalogs, deployment);
    const rules = rulesInForce(deployment, now);
    for (const rule of Object.keys(rules) as (keyof Rules)[]) {
      // A rule of all environments reads the same in each, and so is reported once.
      const scope =
        guardrails.environments[environment.name]?.[rule] === undefined
          ? ''
          : ` This rule is of "${environment.name}".`;
      const ended = deployment.waivers.findLast((waiver) => waiver.rule === rule)?.until;
      const note = ended ? `${scope} Its waiver expired on ${ended}.` : scope;
      for (const { place, message, uncertain } of breachesOf(rule, rules, { plan, deployment, catalog, now })) {
        place[uncertain ? 'warning' : 'error'](rule, message + note);
      }
    }
  }
}

function breachesOf<Rule extends keyof Rules>(rule: Rule, rules: Rules, subject: Subject): Breach[] {
  return CHECKS[rule]((rules as Required<Rules>)[rule], subject);
}
