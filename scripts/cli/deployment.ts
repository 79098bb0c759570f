// The steps of `deploy`, in order.
import { writeFileSync } from 'node:fs';
import { resolve } from 'node:path';
import { inspectionsIn } from '../../infra/plan/aws/inspection.js';
import type { ResourceChange } from '../../infra/plan/aws/terraform-plan.js';
import { deploymentsIn } from '../../infra/plan/deployment.js';
import {
  awsPlatform,
  startMergedPlans,
  supplyDatabases,
  supplyLibraries,
  watchSchedules,
} from '../../infra/run/aws/index.js';
import {
  BootstrapState,
  carryOut,
  emptyStack,
  loadProposal,
  type Proposal,
  propose,
  saveProposal,
} from '../../infra/stacks/deploy/index.js';
import { say } from './output.js';
import { changesAsText, type Stack } from './stack.js';

/** It outlasts `--take-down`, and must then learn that no plan is deployed. */
const LEDGER = 'aws_dynamodb_table.ledger';

export interface DeployOptions {
  readonly env?: string;
  readonly bootstrap?: boolean;
  readonly planOnly?: string;
  readonly save?: string;
  readonly saved?: string;
  readonly unlock?: string;
  readonly takeDown?: boolean;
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
  if (options.takeDown) emptyStack(terraform);
  if (options.unlock) {
    await terraform.init();
    await terraform.unlock(options.unlock);
  }
  const proposal = await proposalFor(stack, options);
  outcome.changes = proposal.changes;
  if (proposal.changes.length > 0) say(changesAsText(proposal.changes));
  if (options.planOnly) writeFileSync(options.planOnly, proposal.json);
  if (options.save) saveProposal(proposal, options.save);
  if (options.planOnly || options.save) {
    outcome.status = 'planned';
    return;
  }
  await carryOut(proposal, environment).finally(() => bootstrapState?.store());
  outcome.outputs = (await terraform.state()).outputs;
  if (proposal.state.addresses.includes(LEDGER) || !(options.bootstrap || options.takeDown)) {
    const platform = awsPlatform(environment);
    const deployments = options.takeDown ? [] : deploymentsIn(repository, environment);
    await supplyDatabases(platform, deployments);
    await supplyLibraries(platform, options.takeDown ? [] : [...deployments, ...inspectionsIn(environment)], say);
    await watchSchedules(platform, deployments);
    outcome.started = await startMergedPlans(platform, deployments);
  }
  outcome.status = proposal.changes.length > 0 ? 'applied' : 'unchanged';
}

function proposalFor({ terraform, environment }: Stack, { saved, save, planOnly }: DeployOptions): Promise<Proposal> {
  if (saved) return loadProposal(terraform, resolve(saved));
  say(`Planning ${environment.name} with Terraform ...`);
  return propose(terraform, environment, { lock: !save && !planOnly });
}
