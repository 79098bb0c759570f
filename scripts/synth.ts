import { relative, resolve } from 'node:path';
import type { Command } from 'commander';
import { examples, rootOf } from './cli/options.js';
import { print, say } from './cli/output.js';

export function register(program: Command): void {
  program
    .command('synth')
    .description('write the Terraform of each AWS environment to cdktf.out/stacks; needs no AWS account')
    .option('--env <name>', 'only this environment')
    .addHelpText('after', examples('synth', 'synth --env prod'))
    .action(synth);
}

async function synth({ env }: { readonly env?: string }, command: Command): Promise<void> {
  const { loadRepository } = await import('../infra/plan/index.js');
  const { isOnAws, requireAws } = await import('../infra/plan/aws/names.js');
  const { selectEnvironment } = await import('./cli/select.js');
  const repository = loadRepository(rootOf(command));
  const environments =
    env === undefined ? repository.environments.filter(isOnAws) : [requireAws(selectEnvironment(repository, env))];
  if (environments.length === 0) {
    say('No environment has an `aws` section, so there is nothing to synthesize.');
    return;
  }
  const { synthesize } = await import('../infra/stacks/index.js');
  // `cdktf synth` says where it expects the stacks.
  const outdir = process.env.CDKTF_OUTDIR ? resolve(process.env.CDKTF_OUTDIR) : undefined;
  for (const { main, bootstrap } of synthesize(repository, environments, outdir)) {
    for (const folder of [main, bootstrap]) print(`${relative(repository.root, folder)}/cdk.tf.json`);
  }
}
