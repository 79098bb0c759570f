import { userInfo } from 'node:os';
import type { Command } from 'commander';
import { UserError } from '../infra/plan/errors.js';
import type { Repository } from '../infra/plan/model/index.js';
import { examples, REMOTE, rootOf } from './cli/options.js';
import { print } from './cli/output.js';

interface Options {
  readonly env?: string;
  readonly remote?: boolean;
  readonly schema?: readonly string[];
  readonly owner?: string;
  readonly after?: boolean;
}

export function register(program: Command): void {
  program
    .command('discover')
    .description('print a plan for a live database: wildcards, parts for large tables, suggested cursors and masks')
    .argument('<connection>', "the connection's name")
    .option('--env <name>', 'the environment')
    .option(...REMOTE)
    .option('--schema <names...>', 'only these schemas; * stands for any characters')
    .option('--owner <name>', "the plan's owner")
    .option('--after', 'make each table wait for those that its foreign keys point to')
    .addHelpText('after', examples('discover shop > plans/shop.yaml', 'discover erp --schema sales hr --env dev'))
    .action(discover);
}

async function discover(
  name: string,
  { env, remote, schema = [], owner, after }: Options,
  command: Command,
): Promise<void> {
  const { lookingAt } = await import('./cli/ad-hoc-jobs.js');
  const { onAwsOnly, selectDatabase } = await import('./cli/select.js');
  const { rulesFor } = await import('../infra/plan/deployment.js');
  const { readLiveInventory } = await import('../infra/run/inspect/read-inventory.js');
  const { draftPlan } = await import('../infra/run/inspect/draft-plan.js');
  const repository = await repositoryWithoutPlans(rootOf(command));
  const { environment, connection } = selectDatabase(remote ? onAwsOnly(repository, env) : repository, env, name);
  const scope = { schemas: schema, otherDatabases: [] };
  const { inventory, schemasAreDatabases } = await lookingAt(repository, { environment, remote }, (site, place) =>
    readLiveInventory(site, place, connection, scope),
  );
  // The plan will belong to every environment that has the connection, and must meet the rules of each.
  const homes = repository.environments.filter(({ connections }) => name in connections);
  const rules = homes.map((home) => rulesFor(repository.guardrails, home.name));
  const plan = draftPlan(inventory, {
    connection,
    after,
    schemasAreDatabases,
    rules: {
      deniedTables: rules.flatMap((one) => one.deniedTables ?? []),
      sensitiveColumns: rules.flatMap((one) => one.sensitiveColumns ?? []),
    },
    canHash: homes.every((home) => home.maskKey),
    owner: owner ?? (rules.some((one) => one.requireOwner) ? userInfo().username : undefined),
  });
  print(plan.trimEnd());
}

/** The plans are not read: the file that the output goes to is there already, and still empty. */
async function repositoryWithoutPlans(root: string): Promise<Repository> {
  const { checkRepository, readRepositoryFiles } = await import('../infra/plan/index.js');
  const { roleOf } = await import('../infra/plan/document/files.js');
  const contents = new Map([...readRepositoryFiles(root).contents].filter(([path]) => roleOf(path) !== 'plan'));
  const { repository, diagnostics } = checkRepository({ root, contents });
  const error = diagnostics.find(({ severity }) => severity === 'error');
  if (error) throw new UserError(`${error.file}:${error.line}:${error.column}: ${error.message}`);
  return repository;
}
