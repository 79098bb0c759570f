import { existsSync, mkdirSync, readFileSync, renameSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import type { Command } from 'commander';
import type { TableDifference } from '../infra/plan/inventory/changes.js';
import type { Inventory } from '../infra/plan/schema/inventory.js';
import { counted } from '../infra/plan/text/counted.js';
import { examples, REMOTE, rootOf } from './cli/options.js';
import { EXIT, oneLine, print } from './cli/output.js';

interface Options {
  readonly env?: string;
  readonly remote?: boolean;
  readonly check?: boolean;
}

const MOST_LISTED = 50;

export function register(program: Command): void {
  program
    .command('inventory')
    .description('write what a database holds to inventory/<env>/<connection>.yaml, for validate and the review')
    .argument('<connection>', "the connection's name")
    .option('--env <name>', 'the environment')
    .option(...REMOTE)
    .option('--check', 'write nothing, and exit with 1 if more than sizes have changed')
    .addHelpText('after', examples('inventory shop', 'inventory shop --env prod --remote --check'))
    .action(inventory);
}

async function inventory(name: string, { env, remote, check }: Options, command: Command): Promise<void> {
  const { lookingAt } = await import('./cli/ad-hoc-jobs.js');
  const { repositoryToLookAt } = await import('./cli/repository.js');
  const { onAwsOnly, selectDatabase } = await import('./cli/select.js');
  const { inventoryPath, printInventory } = await import('../infra/plan/inventory/file.js');
  const { splitTableName } = await import('../infra/plan/tables/names.js');
  const { readLiveInventory } = await import('../infra/run/inspect/read-inventory.js');
  const repository = repositoryToLookAt(rootOf(command));
  const { environment, connection } = selectDatabase(remote ? onAwsOnly(repository, env) : repository, env, name);
  const otherDatabases = repository.plans
    .filter(({ source, environments }) => source === name && environments.includes(environment.name))
    .flatMap(({ tables }) => tables.flatMap(({ from = '' }) => splitTableName(from).slice(-2, -1)));
  const scope = { schemas: [], otherDatabases: [...new Set(otherDatabases)] };
  const { inventory: found } = await lookingAt(repository, { environment, remote }, (site, place) =>
    readLiveInventory(site, place, connection, scope),
  );
  const path = inventoryPath(environment.name, name);
  const file = join(repository.root, path);
  const changes = await changesSince(path, file, found);
  if (check) {
    const stale = `${path} is out of date. Run the same command without --check, and commit the file.`;
    print(changes?.length === 0 ? `${path} is up to date.` : [...(changes ?? []), stale].join('\n'));
    process.exitCode = changes?.length === 0 ? EXIT.done : EXIT.failed;
    return;
  }
  mkdirSync(dirname(file), { recursive: true });
  writeFileSync(`${file}.new`, printInventory(found));
  renameSync(`${file}.new`, file);
  print([...(changes ?? []), `Wrote ${path}: ${counted(found.tables.length, 'table')}.`].join('\n'));
}

/** A line for each. Undefined where there is no inventory to compare with. */
async function changesSince(path: string, file: string, found: Inventory): Promise<string[] | undefined> {
  const { differ, tableDifferences } = await import('../infra/plan/inventory/changes.js');
  const { readInventory } = await import('../infra/plan/inventory/file.js');
  const known = existsSync(file) ? readInventory(path, readFileSync(file)).inventory : undefined;
  if (!known) return undefined;
  const lines = tableDifferences(known, found).map(inWords);
  if (differ(known.functions, found.functions)) lines.unshift("changed  the database's functions");
  return lines.length > MOST_LISTED
    ? [...lines.slice(0, MOST_LISTED), `and ${lines.length - MOST_LISTED} more`]
    : lines;
}

function inWords({ name, change, columns, others }: TableDifference): string {
  const details = Object.entries(columns).flatMap(([what, names]) =>
    names.length > 0 ? `${what} ${names.join(', ')}` : [],
  );
  return change.padEnd(9) + oneLine([name, [...details, ...others].join('; ')].filter(Boolean).join(': '));
}
