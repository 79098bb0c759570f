// What is deployed, plan by plan, as a Terraform plan shows it.
import { planOfAddress } from '../../plan/aws/names.js';
import { type ResourceChange, type TerraformPlan, undoneDrift } from '../../plan/aws/terraform-plan.js';
import type { Plan } from '../../plan/model/index.js';
import { describeSchedule } from '../../plan/timing/schedule.js';

export interface PlanState {
  readonly name: string;
  /** `changed`: its files differ from what is deployed. `removed`: it is deployed, but has no file. */
  readonly status: 'deployed' | 'not deployed' | 'changed' | 'drifted' | 'removed';
  /** As its file says. */
  readonly schedule?: string;
  readonly active?: boolean;
}

export interface DeployedState {
  readonly plans: readonly PlanState[];
  /** What was changed outside Terraform, and a deploy would undo. */
  readonly drift: readonly ResourceChange[];
  /** What a deploy would do now. */
  readonly pending: readonly ResourceChange[];
}

/** @param addresses the resources in Terraform's state. */
export function deployedState(
  plans: readonly Plan[],
  addresses: readonly string[],
  planned: TerraformPlan,
): DeployedState {
  const { changes } = planned;
  const drift = undoneDrift(planned);
  const plansOf = (list: readonly string[]): Set<string> => new Set(list.flatMap((one) => planOfAddress(one) ?? []));
  const deployed = plansOf(addresses);
  const drifted = plansOf(drift.map(({ address }) => address));
  const changed = plansOf(changes.map(({ address }) => address));
  const statusOf = (name: string): PlanState['status'] => {
    if (!deployed.has(name)) return 'not deployed';
    return drifted.has(name) ? 'drifted' : changed.has(name) ? 'changed' : 'deployed';
  };
  const inFiles = new Set(plans.map(({ name }) => name));
  return {
    plans: [
      ...plans.map(({ name, schedule, active }) => ({
        name,
        status: statusOf(name),
        schedule: describeSchedule(schedule),
        active,
      })),
      ...[...deployed].filter((name) => !inFiles.has(name)).map((name) => ({ name, status: 'removed' as const })),
    ],
    drift,
    pending: changes,
  };
}
