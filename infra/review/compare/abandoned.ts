// An environment whose file is deleted, or that moves to another account or region, stays deployed where it was.
import type { Environment } from '../../plan/model/index.js';
import { code } from '../markdown/text.js';
import type { Alert } from '../model.js';
import type { Named } from './settings.js';

/** @param monthlyCost of the plans that are left behind, in USD. */
export function abandonmentAlert({ name, before, after }: Named<Environment>, monthlyCost: number): Alert {
  const hasNat = before?.aws && 'cidr' in before.aws.network;
  const sentences = [
    `Environment ${code(name)}: its cost goes on, at about ${monthlyCost.toFixed(2)} USD a month for its plans${hasNat ? ', and its NAT gateway besides' : ''}.`,
    !after?.aws &&
      'Take it out of the repository variable `LAKEPLAN_ENVIRONMENTS`, or its deploy fails and cancels those of the environments after it.',
    `To take it down and keep its data, run ${code(`lakeplan deploy --env ${name} --take-down`)} as an administrator on the base branch, just before you merge.`,
  ];
  return { kind: 'access-changed', message: sentences.filter(Boolean).join(' ') };
}
