// Whether a plan fits the environments that it goes to.
import type { Located, Place } from '../document/place.js';
import { jdbcScheme } from '../libraries/drivers.js';
import type { Connection, Environment, Plan } from '../model/index.js';
import { tablePlace } from '../resolve/common.js';
import { readersOf } from '../resolve/extract.js';
import { didYouMean } from '../text/suggest.js';
import { TYPE_IN_WORDS } from './connection.js';
import { checkOverlap } from './overlap.js';

export interface Environments {
  readonly readable: readonly Located<Environment>[];
  /** The names of those whose files could not be read at all. Nothing is said about what they may hold. */
  readonly unreadable: readonly string[];
}

/** A place where a plan names a connection. */
export interface ConnectionUse {
  readonly name: string;
  readonly place: Place;
  readonly types: readonly Connection['type'][];
}

const SOURCE_TYPES = { extract: ['jdbc'], convert: ['files'], cdc: ['kafka', 'files'] } as const;

export function connectionUses({ value: plan, place }: Located<Plan>): ConnectionUse[] {
  const uses: ConnectionUse[] = [{ name: plan.source, place: place.at('source'), types: SOURCE_TYPES[plan.kind] }];
  if (plan.kind === 'cdc') {
    uses.push({ name: plan.target.connection, place: place.at('target', 'connection'), types: ['jdbc'] });
    for (const [index, { lobs }] of plan.tables.entries()) {
      if (lobs)
        uses.push({ name: lobs.connection, place: place.at('tables', index, 'lobs', 'connection'), types: ['jdbc'] });
    }
  }
  return uses.filter((use) => use.name);
}

export function checkPlacement(plan: Located<Plan>, environments: Environments): void {
  if (plan.place.at('environments').exists) checkNamedEnvironments(plan.place.at('environments'), environments);
  else if (plan.value.environments.length === 0) explainNoEnvironment(plan, environments);
  for (const environment of environments.readable) {
    if (!plan.value.environments.includes(environment.value.name)) continue;
    for (const use of connectionUses(plan)) checkUse(use, plan.value, environment);
    checkHistoryDatabase(plan, environment.value);
    checkBudget(plan, environment.value);
    checkRate(plan, environment.value);
    checkOverlap(plan, environment.value);
    checkMetastoreIsNoSource(plan.value, environment);
    if (!environment.value.maskKey && !environment.place.at('maskKey').faulty) refuseHashing(plan, environment.value);
  }
}

function checkNamedEnvironments(list: Place, { readable, unreadable }: Environments): void {
  const known = [...readable.map(({ value }) => value.name), ...unreadable];
  for (let index = 0; list.at(index).exists; index++) {
    const { text: name } = list.at(index);
    if (!known.includes(name))
      list.at(index).error('environment', `There is no environment "${name}". ${didYouMean(name, known)}`);
  }
}

function explainNoEnvironment(plan: Located<Plan>, { readable, unreadable }: Environments): void {
  const uses = connectionUses(plan);
  const mayHave = ({ place }: Located<Environment>): boolean =>
    uses.some(({ name }) => place.at('connections', name).faulty);
  if (unreadable.length > 0 || readable.some(mayHave)) return;
  const known = [...new Set(readable.flatMap(({ value }) => Object.keys(value.connections)))];
  const unknown = uses.filter(({ name }) => !known.includes(name));
  for (const { name, place } of unknown) {
    const help = known.length > 0 ? didYouMean(name, known) : 'Add it to a file in plans/environments/.';
    place.error('connection', `No environment has a connection ${quoted(name)}. ${help}`);
  }
  if (unknown.length > 0) return;
  const names = [...new Set(uses.map(({ name }) => name))].join(', ');
  plan.place.at('source').error('connection', `No one environment has all of this plan's connections: ${names}.`);
}

/** A URL in the place of a name could hold a password. */
function quoted(name: string): string {
  return /[:@=]/.test(name) ? 'of that name; addresses belong in environments' : `"${name}"`;
}

function checkUse({ name, place, types }: ConnectionUse, plan: Plan, environment: Located<Environment>): void {
  const { connections, name: where } = environment.value;
  if (environment.place.at('connections', name).faulty) return;
  const connection = Object.hasOwn(connections, name) ? connections[name] : undefined;
  if (!connection) {
    place.error(
      'connection',
      `Environment "${where}" has no connection ${quoted(name)}. ${didYouMean(name, Object.keys(connections))}`,
    );
  } else if (!types.includes(connection.type)) {
    const wanted = types.map((type) => TYPE_IN_WORDS[type]).join(' or ');
    place.error(
      'connection',
      `In "${where}", "${name}" is ${TYPE_IN_WORDS[connection.type]}, but \`kind: ${plan.kind}\` needs ${wanted} here.`,
    );
  }
}

function checkHistoryDatabase({ value: plan, place }: Located<Plan>, environment: Environment): void {
  const target = plan.kind === 'cdc' ? environment.connections[plan.target.connection] : undefined;
  if (target?.type !== 'jdbc' || jdbcScheme(target.url) === 'postgresql') return;
  const message = `History is kept in PostgreSQL or Aurora, but in "${environment.name}" "${target.name}" is not jdbc:postgresql.`;
  place.at('target', 'connection').error('connection', message);
}

function checkBudget({ value: plan, place }: Located<Plan>, environment: Environment): void {
  const budget = environment.connections[plan.source]?.maxConnections;
  if (plan.kind !== 'extract' || budget === undefined) return;
  for (const [index, table] of plan.tables.entries()) {
    if (readersOf(table) <= budget) continue;
    const at = tablePlace(place, index);
    const message = `This asks for ${readersOf(table)} readers at once, but "${plan.source}" allows ${budget} connections in "${environment.name}" (\`maxConnections\`). A run takes only what the budget allows.`;
    (table.read.connections > budget ? at.at('read', 'connections') : at.at('parts')).warning('budget', message);
  }
}

function checkRate({ value: plan, place }: Located<Plan>, { connections, file }: Environment): void {
  const source = connections[plan.source];
  if (plan.kind !== 'convert' || source?.type !== 'files' || !source.maxRowsPerSecond) return;
  place
    .at('source')
    .error('settings', `A convert plan cannot keep to \`maxRowsPerSecond\`. Take it off "${source.name}" in ${file}.`);
}

function checkMetastoreIsNoSource(plan: Plan, { value: { metastore }, place }: Located<Environment>): void {
  const lobSources = plan.kind === 'cdc' ? plan.tables.flatMap(({ lobs }) => lobs?.connection ?? []) : [];
  if (!metastore || ![plan.source, ...lobSources].includes(metastore)) return;
  const message = `Plans read from "${metastore}", and as the metastore it is written to by every run. To keep the source untouched, name another database.`;
  place.at('metastore').warning('connection', message);
}

function refuseHashing({ value: plan, place }: Located<Plan>, { file }: Environment): void {
  if (plan.kind === 'cdc') return;
  for (const [index, { mask }] of plan.tables.entries()) {
    for (const column of Object.keys(mask).filter((name) => mask[name] === 'hash')) {
      tablePlace(place, index).at('mask', column).error('mask', `\`hash\` needs a key. Set \`maskKey\` in ${file}.`);
    }
  }
}
