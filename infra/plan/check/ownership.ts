// Each table has one writer. What only the source can tell is left to the ledger, which refuses a second plan.
import type { Located, Place } from '../document/place.js';
import type { Plan } from '../model/index.js';
import { couldSupply, type Entry, schemaOf } from './wildcard.js';

interface Claim {
  readonly plan: Plan;
  readonly place: Place;
  readonly entry: Entry;
}

export function checkOwnership(plans: readonly Located<Plan>[]): void {
  const owners = new Map<string, Claim>();
  const wildcards = new Map<string, Claim[]>();
  const claims = plans.flatMap(claimsOf);
  for (const claim of claims) {
    claimTables(claim, owners);
    if (claim.entry.name !== undefined) continue;
    for (const scope of scopesOf(claim)) if (!wildcards.get(scope)?.push(claim)) wildcards.set(scope, [claim]);
  }
  for (const claim of claims) {
    const [rival] = scopesOf(claim).flatMap(
      (scope) => wildcards.get(scope)?.find((other) => alsoWrites(other, claim)) ?? [],
    );
    if (!rival) continue;
    const message = `The wildcard of plan "${rival.plan.name}" (${rival.place.label}) takes this table too, and the plan that runs second will be refused. Add it to that wildcard's \`except\`.`;
    claim.place.warning('ownership', message);
  }
}

function claimsOf({ value: plan, place }: Located<Plan>): Claim[] {
  if (!containerOf(plan)) return [];
  const claimsIn = (list: 'tables' | 'reports', entries: readonly Omit<Entry, 'except'>[]): Claim[] =>
    entries.map((entry, index) => {
      const at = place.at(list, index);
      return { plan, entry: { except: [], ...entry }, place: at.at(at.at('name').exists ? 'name' : 'from') };
    });
  return [...claimsIn('tables', plan.tables), ...claimsIn('reports', plan.kind === 'cdc' ? plan.reports : [])];
}

function containerOf({ target }: Plan): string {
  return 'database' in target ? target.database : target.schema;
}

/** The tables that an entry writes. A wildcard counts as one, so that only its very twin clashes with it. */
function tablesOf({ plan, entry: { name, from, except } }: Claim): string[] {
  if (name === undefined) return from && except.length === 0 ? [`${from.toLowerCase()} of "${plan.source}"`] : [];
  return { extract: [name], convert: [name, `${name}_rejects`], cdc: [name, `${name}_current`, `${name}_rejects`] }[
    plan.kind
  ];
}

function claimTables(claim: Claim, owners: Map<string, Claim>): void {
  const { plan, place, entry } = claim;
  const store = plan.kind === 'cdc' ? plan.target.connection : '';
  // A plan that fits no environment can still clash with itself.
  const environments = plan.environments.length > 0 ? plan.environments : [plan.file];
  for (const table of tablesOf(claim)) {
    const keys = environments.map((environment) => JSON.stringify([environment, store, containerOf(plan), table]));
    const rival = keys.map((key) => owners.get(key)).find((owner) => owner !== undefined);
    if (rival) {
      const who = rival.plan === plan ? 'Another entry' : `Plan "${rival.plan.name}"`;
      const what = entry.name ? `${containerOf(plan)}.${table}` : `the tables ${table} to ${containerOf(plan)}`;
      place.error(
        'ownership',
        `${who} (${rival.place.label}) writes ${what} too. A table has one writer: change a \`name\` or a \`target\`.`,
      );
      return;
    }
    for (const key of keys) owners.set(key, claim);
  }
}

/** Only entries that read the same schema of the same source into the same database are compared. */
function scopesOf({ plan, entry }: Claim): string[] {
  if (plan.kind === 'cdc' || entry.from === undefined) return [];
  const scope = [plan.source, plan.target.database, schemaOf(entry.from)];
  return plan.environments.map((environment) => JSON.stringify([environment, ...scope]));
}

function alsoWrites(wildcard: Claim, { plan, entry }: Claim): boolean {
  if (wildcard.plan === plan || entry.name === undefined || !couldSupply(wildcard.entry, entry.name)) return false;
  // An entry of the wildcard's own plan overrides it.
  return !wildcard.plan.tables.some(({ from }) => from?.toLowerCase() === entry.from?.toLowerCase());
}
