// The steps of `deploy`, in order.
import { writeFileSync } from 'node:fs';
import { resolve } from 'node:path';
import { deploymentsIn } from '../../infra/plan/deployment.js';
import type { ResourceChange } from '../../infra/plan/terraform-plan.js';
import { awsPlatform, startMergedPlans, supplyDatabases, supplyJars } from '../../infra/run/aws/index.js';
import {
  BootstrapState,
  carryOut,
  loadProposal,
  type Proposal,
  propose,
  saveProposal,
} from '../../infra/stacks/deploy/index.js';
import { say } from './output.js';
import { changesAsText, type Stack } from './stack.js';

export interface DeployOptions {
  readonly env?: string;
  readonly bootstrap?: boolean;
  readonly planOnly?: string;
  readonly save?: string;
  readonly saved?: string;
  readonly json?: boolean;
}

/** Filled in step by step, so that a failure can still say how far the deploy came. */
export interface Outcome {
  environment?: string;
  status: 'planned' | 'applied' | 'unchanged' | 'refused' | 'failed';
  changes: readonly ResourceChange[];
  /** The plans that the deploy started. */
  started: readonly string[];
  outputs?: Readonly<Record<string, string>>;
  error?: string;
}

export async function deployStack(stack: Stack, options: DeployOptions, outcome: Outcome): Promise<void> {
  const { repository, environment, terraform } = stack;
  const bootstrapState = options.bootstrap ? new BootstrapState(environment, terraform.folder) : undefined;
  await bootstrapState?.fetch();
  const proposal = await proposalFor(stack, options);
  outcome.changes = proposal.changes;
  if (proposal.changes.length > 0) say(changesAsText(proposal.changes));
  if (options.planOnly) writeFileSync(options.planOnly, proposal.json);
  if (options.save) saveProposal(proposal, options.save);
  if (options.planOnly || options.save) {
    outcome.status = 'planned';
    return;
  }
  await carryOut(proposal).finally(() => bootstrapState?.store());
  outcome.outputs = (await terraform.state()).outputs;
  if (!options.bootstrap) {
    const platform = awsPlatform(environment);
    const deployments = deploymentsIn(repository, environment);
    await supplyDatabases(platform, deployments);
    await supplyJars(platform, deployments, say);
    outcome.started = await startMergedPlans(platform, deployments);
  }
  outcome.status = proposal.changes.length > 0 ? 'applied' : 'unchanged';
}

function proposalFor({ terraform, environment }: Stack, { saved, save, planOnly }: DeployOptions): Promise<Proposal> {
  if (saved) return loadProposal(terraform, resolve(saved));
  say(`Planning ${environment.name} with Terraform ...`);
  return propose(terraform, environment, { lock: !save && !planOnly });
}
