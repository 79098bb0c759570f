// A second connection to a database has none of the first one's limits, and its plans none of the first one's masks.

import { isSameDatabase, stricterTwins } from '../../plan/load/same-database.js';
import type { Plan } from '../../plan/model/index.js';
import { code, names } from '../markdown/text.js';
import type { Alert } from '../model.js';
import type { Comparison } from './comparison.js';
import type { Named } from './settings.js';

/** The plans at the base that read the database which this plan reads, and the plan itself. */
export function onSameDatabase(plan: Plan, { repositories: { before, after } }: Comparison): Plan[] {
  const twins = after.environments.flatMap(({ name, connections }) => {
    const own = connections[plan.source];
    const earlier = Object.values(before.environments.find((one) => one.name === name)?.connections ?? {});
    return earlier.filter((other) => own && isSameDatabase(own, other)).map((other) => other.name);
  });
  return before.plans.filter(({ name, source }) => name === plan.name || [plan.source, ...twins].includes(source));
}

/** For a plan that starts to read through such a connection. */
export function twinAlerts({ name, before, after }: Named<Plan>, { repositories }: Comparison): Alert[] {
  if (!after || before?.source === after.source) return [];
  return repositories.after.environments.flatMap((environment) => {
    const connection = after.environments.includes(environment.name)
      ? environment.connections[after.source]
      : undefined;
    return (connection ? stricterTwins(connection, Object.values(environment.connections)) : []).map(
      ([twin, limits]): Alert => ({
        kind: 'limit-raised',
        message: `Plan ${code(name)} in ${code(environment.name)}: it reads the database of ${code(twin)} through ${code(after.source)}, without the ${names(limits)} of ${code(twin)}.`,
      }),
    );
  });
}
