// A policy simulator's verdict on accesses and on recorded calls.
import { runSimulation } from '@cloud-copilot/iam-simulate';
import { type Access, accessesOf } from './accesses.js';
import type { Call } from './front.js';
import { ACCOUNT } from './repository.js';

/** It leaves the decision to the account's IAM policies. */
const DEFAULT_KEY_POLICY = {
  Version: '2012-10-17',
  Statement: [{ Effect: 'Allow', Principal: { AWS: `arn:aws:iam::${ACCOUNT}:root` }, Action: 'kms:*', Resource: '*' }],
};

export async function isAllowed(policies: object[], { action, resource, context = {} }: Access) {
  const result = await runSimulation(
    {
      request: {
        principal: `arn:aws:iam::${ACCOUNT}:role/simulated`,
        action,
        resource: { resource, accountId: ACCOUNT },
        contextVariables: context,
      },
      identityPolicies: policies.map((policy, index) => ({ name: `${index}`, policy })),
      resourcePolicy: action.startsWith('kms:') && resource !== '*' ? DEFAULT_KEY_POLICY : undefined,
      serviceControlPolicies: [],
      resourceControlPolicies: [],
    },
    {},
  );
  if (result.resultType === 'error') throw new Error(`${action} on ${resource}: ${JSON.stringify(result.errors)}`);
  return result.overallResult === 'Allowed';
}

/** The accesses among some calls that the policies do not allow, each once. */
export async function denied(policies: object[], calls: Call[], context = {}) {
  const accesses = new Map(
    calls.flatMap((call) => accessesOf(call, context)).map((access) => [JSON.stringify(access), access]),
  );
  const refused = [];
  for (const [text, access] of accesses) if (!(await isAllowed(policies, access))) refused.push(text);
  return refused;
}

/** A synthesized role's inline policy, and the managed ones that take what it has no room for. */
export function policiesOfRole({ aws_iam_role_policy: inline, aws_iam_policy: managed = {} }, id: string) {
  const further = Object.keys(managed).filter((name) => name.startsWith(`${id}_`));
  return [inline[id], ...further.map((name) => managed[name])].map(({ policy }) => JSON.parse(policy));
}
