// What `deploy` and `state` share: the chosen environment's stack, and Terraform's changes as text.
import type { Command } from 'commander';
import { type AwsEnvironment, isOnAws, requireAws } from '../../infra/plan/aws/names.js';
import type { ResourceChange } from '../../infra/plan/aws/terraform-plan.js';
import { loadRepository, type Repository } from '../../infra/plan/index.js';
import { Terraform } from '../../infra/stacks/deploy/index.js';
import { synthesize } from '../../infra/stacks/index.js';
import { rootOf } from './options.js';
import { say, table } from './output.js';
import { selectEnvironment } from './select.js';

export interface Stack {
  readonly repository: Repository;
  readonly environment: AwsEnvironment;
  readonly terraform: Terraform;
}

/** Checks the repository, and synthesizes the environment that `--env` names. */
export function synthesizedStack(command: Command, env: string | undefined, which: 'main' | 'bootstrap'): Stack {
  const repository = loadRepository(rootOf(command));
  const environment = requireAws(selectEnvironment(repository, env, isOnAws));
  const [folders] = synthesize(repository, [environment]);
  if (!folders) throw new Error('Synthesis wrote no stack.');
  return { repository, environment, terraform: new Terraform(folders[which], say) };
}

export function changesAsText(changes: readonly ResourceChange[]): string {
  return table(
    ['action', 'resource', 'attributes'],
    changes.map(({ action, address, attributes }) => [action, address, attributes.join(', ')]),
  );
}
