import type { Command } from 'commander';
import type { Pauses } from '../infra/run/coordinator/pauses.js';
import { examples, rootOf } from './cli/options.js';
import { print } from './cli/output.js';

interface Options {
  readonly env?: string;
  readonly reason?: string;
}

export function register(program: Command): void {
  program
    .command('pause')
    .description('have all plans let go of a connection within 10 seconds, and leave it alone until `resume`')
    .argument('<connection>', "the connection's name")
    .option('--env <name>', 'the environment')
    .option('--reason <text>', 'shown by `status` and by the runs that wait')
    .addHelpText('after', examples('pause shop --env prod --reason "index rebuild"'))
    .action(pause);
  program
    .command('resume')
    .description('end the pause of a connection')
    .argument('<connection>', "the connection's name")
    .option('--env <name>', 'the environment')
    .addHelpText('after', examples('resume shop --env prod'))
    .action(resume);
}

async function pause(connection: string, { env, reason }: Options, command: Command): Promise<void> {
  const { pauseInWords } = await import('./cli/status-text.js');
  const { pauses, name } = await pausesOf(connection, env, command);
  print(pauseInWords(await pauses.pause(connection, reason)));
  print(`Running plans let go of it within 10 seconds. To end the pause: lakeplan resume ${connection} --env ${name}`);
}

async function resume(connection: string, { env }: Options, command: Command): Promise<void> {
  const { pauses, isOnAws } = await pausesOf(connection, env, command);
  if (!(await pauses.resume(connection))) return print(`Connection "${connection}" was not paused.`);
  const next = isOnAws ? 'The runs that wait go on within a minute.' : '`lakeplan run` continues a suspended run.';
  print(`Connection "${connection}" may be read again. ${next}`);
}

async function pausesOf(
  connection: string,
  env: string | undefined,
  command: Command,
): Promise<{ pauses: Pauses; name: string; isOnAws: boolean }> {
  const { Pauses } = await import('../infra/run/coordinator/pauses.js');
  const { openStore } = await import('../infra/run/store/index.js');
  const { repositoryToLookAt } = await import('./cli/repository.js');
  const { selectConnection } = await import('./cli/select.js');
  // A mistake in some plan must not keep the brake from working.
  const { environment } = selectConnection(repositoryToLookAt(rootOf(command)), env, connection);
  const pauses = new Pauses(openStore(environment.aws?.region), environment);
  return { pauses, name: environment.name, isOnAws: environment.aws !== undefined };
}
