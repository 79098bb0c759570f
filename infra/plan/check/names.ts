import type { Located } from '../document/place.js';
import type { Environment, Plan } from '../model/index.js';

// These names end up in paths, IAM policies and workflow inputs.
const PLAN_NAME = /^[\p{L}\p{N}_][\p{L}\p{M}\p{N}_.-]{0,199}$/u;
const ENVIRONMENT_NAME = /^\w[\w.-]{0,99}$/;

export function checkPlanNames(plans: readonly Located<Plan>[]): void {
  checkNames('plan', plans, PLAN_NAME);
}

export function checkEnvironmentNames(environments: readonly Located<Environment>[]): void {
  checkNames('environment', environments, ENVIRONMENT_NAME);
  const stacks = new Set(environments.filter(({ value }) => value.aws).map(({ value }) => `${value.name}-bootstrap`));
  for (const { place } of environments.filter(({ value }) => stacks.has(value.name))) {
    place.error('name', "Another environment's bootstrap stack has this name. Rename the file.");
  }
}

/** Letter case does not tell names apart, because some file systems and IAM do not. */
function checkNames(what: string, items: readonly Located<Plan | Environment>[], pattern: RegExp): void {
  const files = new Map<string, string>();
  for (const { value, place } of items) {
    const other = files.get(value.name.toLowerCase());
    if (other) place.error('name', `${other} is also the ${what} "${value.name}". Rename one of the files.`);
    else files.set(value.name.toLowerCase(), value.file);
    if (pattern.test(value.name)) continue;
    const longest = what === 'plan' ? 200 : 100;
    place.error('name', `The file's name is the ${what}'s name. Use up to ${longest} letters, digits, - _ and dots.`);
  }
}
