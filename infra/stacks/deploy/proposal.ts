import { join } from 'node:path';
import type { AwsEnvironment } from '../../plan/aws-names.js';
import { UserError } from '../../plan/errors.js';
import { readTerraformPlan, type TerraformPlan } from '../../plan/terraform-plan.js';
import { writeRetention } from './retention.js';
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

/** Plans a synthesized stack. Without `lock`, read-only rights are enough. */
export async function propose(
  terraform: Terraform,
  { aws }: AwsEnvironment,
  options: { readonly lock: boolean },
): Promise<Proposal> {
  await terraform.init();
  const state = await terraform.state();
  await writeRetention(terraform.folder, state, aws);
  const file = join(terraform.folder, 'tfplan');
  const hasWork = await terraform.plan(file, options);
  return { ...(await readProposal(terraform, file, state)), hasWork };
}

export async function readProposal(terraform: Terraform, file: string, state: TerraformState): Promise<Proposal> {
  const json = await terraform.show(file);
  return { terraform, file, json, state, hasWork: true, ...readTerraformPlan(json, "Terraform's plan") };
}

/** Applies that very plan, unless it would destroy stored data. Terraform refuses it if the state has moved on. */
export async function carryOut({ terraform, file, changes, hasWork }: Proposal): Promise<void> {
  const losses = changes.filter((change) => change.destroys);
  if (losses.length > 0) {
    const list = losses.map(({ address, destroys }) => `${destroys} (${address})`).join('; ');
    throw new Refusal(
      `The deploy would destroy stored data: ${list}. Nothing was changed.`,
      'Undo the edit that causes this. To move on and leave the data where it is, first take each resource out of ' +
        `the state: \`terraform state rm <address>\` in ${terraform.folder}.`,
    );
  }
  if (hasWork) await terraform.apply(file);
}
