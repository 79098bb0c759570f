import { expect, test } from 'vitest';
import { deployedState } from '../../../infra/stacks/deploy/deployed-state.js';

const aPlan = (name: string) => ({ name, active: true, schedule: { type: 'on-merge' } });
const job = (plan: string) => `aws_glue_job.plan_${plan}`;
const change = (plan: string, action: string, ...attributes: string[]) => ({ address: job(plan), action, attributes });

test('tells of each plan how it stands to what is deployed', () => {
  const { plans } = deployedState(
    ['same', 'new', 'edited', 'tampered', 'lost'].map(aPlan),
    ['same', 'edited', 'tampered', 'lost', 'gone'].map(job),
    {
      changes: [
        change('new', 'create'),
        change('edited', 'update', 'tags'),
        change('tampered', 'update', 'timeout'),
        change('lost', 'create'),
        change('gone', 'delete'),
      ],
      drift: [change('tampered', 'update', 'timeout'), change('lost', 'delete')],
    },
  );
  expect(plans.map(({ name, status }) => `${name}: ${status}`)).toEqual([
    'same: deployed',
    'new: not deployed',
    'edited: changed',
    'tampered: drifted',
    'lost: drifted',
    'gone: removed',
  ]);
});

test('leaves out drift that no deploy would undo', () => {
  const drift = [change('a', 'update', 'inline_policy'), change('b', 'update', 'inline_policy')];
  expect(deployedState([], [], { changes: [change('b', 'update', 'tags')], drift }).drift).toEqual([]);
});
