import type { Action, ResourceChange } from '../../plan/aws/terraform-plan.js';
import { code, names, number, series, table } from './text.js';

const DONE: Readonly<Record<Action, string>> = {
  delete: 'deleted',
  replace: 'replaced',
  update: 'updated',
  create: 'created',
  forget: 'kept but no longer managed',
};

/** `AWS resources: 1 deleted and 3 created`. */
export function actionTotals(changes: readonly ResourceChange[]): string {
  const totals = Object.entries(DONE).flatMap(([action, done]) => {
    const count = changes.filter((change) => change.action === action).length;
    return count > 0 ? `${number(count)} ${done}` : [];
  });
  return `AWS resources: ${series(totals)}`;
}

export function changesByPlan(changes: readonly ResourceChange[]): string {
  const rows = changes
    .toSorted((a, b) => (a.plan ?? '').localeCompare(b.plan ?? '', 'en'))
    .map(({ plan, address, action, attributes }) => [
      plan ? code(plan) : 'shared',
      code(address),
      action === 'delete' || action === 'replace' ? `**${DONE[action]}**` : DONE[action],
      names(attributes),
    ]);
  return table(['Plan', 'Resource', 'Action', 'Attributes'], rows);
}
