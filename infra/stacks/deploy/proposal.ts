import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import type { AwsEnvironment } from '../../plan/aws/names.js';
import { isFinishedInPlace, readTerraformPlan, type TerraformPlan } from '../../plan/aws/terraform-plan.js';
import { terraformProgram } from '../../plan/aws/terraform-program.js';
import { UserError } from '../../plan/errors.js';
import { TerraformFailure } from './failure.js';
import { leftoverNetwork } from './leftover-network.js';
import { areOwn, type Imports, importsOf, leftoverLambda } from './leftovers.js';
import { existingDatabases, forgotten, RETENTION_FILE } from './retention.js';
import type { Terraform, TerraformState } from './terraform.js';

/** A saved Terraform plan, with what it would do. */
export interface Proposal extends TerraformPlan {
  readonly terraform: Terraform;
  readonly file: string;
  /** The output of `terraform show -json`. */
  readonly json: string;
  /** It can have work without changing a resource: an import, or a new output. */
  readonly hasWork: boolean;
  /** The state from which it starts. */
  readonly state: TerraformState;
}

/** The deploy is sound but must not happen. */
export class Refusal extends UserError {}

interface Planning {
  /** Without it, read-only rights are enough. */
  readonly lock: boolean;
  readonly leftovers?: Imports;
}

/** Plans a synthesized stack. */
export async function propose(terraform: Terraform, environment: AwsEnvironment, how: Planning): Promise<Proposal> {
  await terraform.init();
  let state = await terraform.state();
  const unfinished = state.tainted.filter(isFinishedInPlace);
  if (how.lock && unfinished.length > 0) {
    terraform.say(`Finishing what an earlier deploy began to create: ${unfinished.join(', ')}`);
    await terraform.untaint(unfinished);
    state = await terraform.state();
  }
  const resources = terraform.resources();
  const imports = Object.entries({
    ...(await existingDatabases(resources, state, environment.aws)),
    ...(await leftoverNetwork(resources, state, environment)),
    ...(await leftoverLambda(resources, state, environment)),
    ...how.leftovers,
  }).map(([to, id]) => ({ to, id }));
  const removed = forgotten(resources, state).map((from) => ({ from, lifecycle: { destroy: false } }));
  const blocks = { ...(removed.length > 0 && { removed }), ...(imports.length > 0 && { import: imports }) };
  writeFileSync(join(terraform.folder, RETENTION_FILE), JSON.stringify(blocks, undefined, 2));
  const file = join(terraform.folder, 'tfplan');
  const hasWork = await terraform.plan(file, how);
  return { ...(await readProposal(terraform, file, state)), hasWork };
}

export async function readProposal(terraform: Terraform, file: string, state: TerraformState): Promise<Proposal> {
  const json = await terraform.show(file);
  return { terraform, file, json, state, hasWork: true, ...readTerraformPlan(json, "Terraform's plan") };
}

/**
 * Applies that very plan, unless it would destroy stored data. Terraform refuses it if the state has moved on.
 * Only what an unfinished deploy has left behind makes it plan, and check, again.
 */
export async function carryOut(proposal: Proposal, environment: AwsEnvironment): Promise<void> {
  const { terraform, state } = proposal;
  // A plan that was made without the lock could not untaint, and would replace these.
  let next = state.tainted.some(isFinishedInPlace) ? await propose(terraform, environment, { lock: true }) : proposal;
  const tried = new Set<string>();
  for (;;) {
    refuseLosses(next);
    try {
      if (next.hasWork) await terraform.apply(next.file);
      return;
    } catch (error) {
      const taken = error instanceof TerraformFailure ? error.taken.filter((address) => !tried.has(address)) : [];
      const adopting = await proposeAdoption(next, taken, environment);
      if (!adopting) throw error;
      for (const address of taken) tried.add(address);
      next = adopting;
    }
  }
}

/** Undefined where no name was taken, or one is taken by somebody else's resource. */
async function proposeAdoption(
  { terraform, json }: Proposal,
  taken: readonly string[],
  environment: AwsEnvironment,
): Promise<Proposal | undefined> {
  const leftovers = importsOf(taken, json, environment);
  const addresses = Object.keys(leftovers);
  if (addresses.length === 0) return undefined;
  const proposal = await propose(terraform, environment, { lock: true, leftovers }).catch((error) => {
    // Another account's bucket cannot even be read.
    if (!(error instanceof TerraformFailure)) throw error;
  });
  if (!proposal || !areOwn(addresses, proposal.json, environment)) return undefined;
  terraform.say(`Taking over what an earlier deploy created and did not record: ${addresses.join(', ')}`);
  return proposal;
}

function refuseLosses({ terraform, changes }: Proposal): void {
  const losses = changes.filter((change) => change.destroys);
  if (losses.length === 0) return;
  const list = losses.map(({ address, destroys }) => `${destroys} (${address})`).join('; ');
  throw new Refusal(
    `The deploy would destroy stored data: ${list}. Nothing was changed.`,
    'Undo the edit that causes this. To move on and leave the data where it is, first take each resource out of ' +
      `the state: \`${terraformProgram()} state rm <address>\` in ${terraform.folder}.`,
  );
}
