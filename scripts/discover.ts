import { userInfo } from 'node:os';
import type { Command } from 'commander';
import { UserError } from '../infra/plan/errors.js';
import type { Repository } from '../infra/plan/model/index.js';
import { examples, rootOf } from './cli/options.js';
import { print } from './cli/output.js';

interface Options {
  readonly env?: string;
  readonly schema?: readonly string[];
  readonly owner?: string;
}

export function register(program: Command): void {
  program
    .command('discover')
    .description('print a plan for a live database: keys, sizes, parts, and the order of its foreign keys')
    .argument('<connection>', "the connection's name")
    .option('--env <name>', 'the environment')
    .option('--schema <names...>', 'only these schemas; * stands for any characters')
    .option('--owner <name>', "the plan's owner")
    .addHelpText('after', examples('discover shop > plans/shop.yaml', 'discover erp --schema sales hr --env dev'))
    .action(discover);
}

async function discover(name: string, { env, schema = [], owner }: Options, command: Command): Promise<void> {
  const { lookingAt } = await import('./cli/errands.js');
  const { selectEnvironment } = await import('./cli/select.js');
  const { rulesFor } = await import('../infra/plan/deployment.js');
  const { databaseNamed, readCatalog } = await import('../infra/run/inspect/discover.js');
  const { draftPlan } = await import('../infra/run/inspect/draft-plan.js');
  const repository = await repositoryWithoutPlans(rootOf(command));
  const isKnown = repository.environments.some(({ connections }) => Object.hasOwn(connections, name));
  const environment = selectEnvironment(repository, env, ({ connections }) => !isKnown || name in connections);
  const connection = databaseNamed(environment, name);
  const catalog = await lookingAt(repository, environment, (site, place) => readCatalog(site, place, name, schema));
  // The plan will belong to every environment that has the connection, and must meet the rules of each.
  const homes = repository.environments.filter(({ connections }) => name in connections);
  const rules = homes.map((home) => rulesFor(repository.guardrails, home.name));
  const plan = draftPlan(catalog, {
    connection,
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
  const { roleOf } = await import('../infra/plan/files.js');
  const contents = new Map([...readRepositoryFiles(root).contents].filter(([path]) => roleOf(path) !== 'plan'));
  const { repository, diagnostics } = checkRepository({ root, contents });
  const error = diagnostics.find(({ severity }) => severity === 'error');
  if (error) throw new UserError(`${error.file}:${error.line}:${error.column}: ${error.message}`);
  return repository;
}
