// The top of the comment, which is never cut: the verdict, the totals, the errors and the alerts.

import type { Diagnostic } from '../../plan/model/index.js';
import { counted } from '../../plan/text/counted.js';
import type { Review } from '../model.js';
import { alertList, atMost } from './alerts.js';
import { actionTotals } from './terraform.js';
import { bullets, code, folded, money, names, paragraphs, prose, series } from './text.js';

const LONGEST_MESSAGE = 600;
const OPEN_WARNINGS = 8;

/** @param most how many items of each list to show. */
export function summaryOf(review: Review, most: number): string {
  const { alerts } = review;
  const errors = review.diagnostics.filter(({ severity }) => severity === 'error');
  const warnings = warningsOf(review);
  const list = (diagnostics: readonly Diagnostic[]): string => bullets(atMost(diagnostics.map(findingText), most));
  return paragraphs(
    `## ${headline(review, errors.length)}`,
    totals(review),
    errors.length > 0 && paragraphs('### Errors', list(errors)),
    alerts.length > 0 && paragraphs('### Check before you approve', alertList(alerts, most)),
    warnings.length > 0 &&
      paragraphs(
        '### Warnings',
        warnings.length > OPEN_WARNINGS ? folded(counted(warnings.length, 'warning'), list(warnings)) : list(warnings),
      ),
  );
}

function headline({ verdict, alerts, plans }: Review, errors: number): string {
  if (verdict === 'invalid') return `❌ Do not merge: the plans have ${counted(errors, 'error')}`;
  if (verdict === 'refused') return '❌ Do not merge: the deploy would destroy stored data';
  if (verdict === 'attention') return `⚠️ The plans are valid, with ${counted(alerts.length, 'point')} to check`;
  const isUnknown = plans.some(({ deployments }) => {
    const onAws = deployments.filter((one) => one.onAws);
    return (onAws.length > 0 ? onAws : deployments).some(
      ({ workload, reads }) => workload.forChange?.unknown.length && !reads.every((read) => read.isUsual),
    );
  });
  if (isUnknown) return '✅ The plans are valid and destroy nothing, but the size of what they read is unknown';
  return '✅ The plans are valid, and the change is neither destructive nor costly';
}

function totals({ verdict, plans, environments, guardrails, inventories, terraform, monthlyCost }: Review): string {
  const changed = [
    ...['added', 'changed', 'removed', 'affected'].flatMap((change) => {
      const count = plans.filter((plan) => plan.change === change).length;
      return count > 0 ? `${counted(count, 'plan')} ${change}` : [];
    }),
    ...(environments.length > 0 ? [`**${counted(environments.length, 'environment')} edited**`] : []),
    ...(inventories.length > 0
      ? [inventories.length > 1 ? `${inventories.length} inventories edited` : '1 inventory edited']
      : []),
    ...(guardrails.length > 0 ? ['**guardrails edited**'] : []),
  ];
  const started = plans.filter(({ deployments }) => deployments.some(({ startsOnMerge }) => startsOnMerge));
  const resources = terraform.flatMap(({ changes }) => changes);
  const { before, after } = monthlyCost;
  const sentences = [
    changed.length > 0 && series(changed).replace(/^\*\*g/, '**G'),
    verdict === 'invalid' && 'Nothing deploys until the errors are fixed',
    !['invalid', 'refused'].includes(verdict) &&
      (started.length > 0 ? `**Merging starts ${names(started.map(({ name }) => name))}**` : 'Merging starts no run'),
    before !== after &&
      `All plans on AWS will cost about ${money(after)} a month, ${after > before ? 'up' : 'down'} from ${money(before)}`,
    resources.length > 0 && actionTotals(resources),
  ];
  return sentences.flatMap((sentence) => (sentence ? `${sentence}.` : [])).join(' ');
}

/** Those on files that the change leaves alone are not the reviewer's business. */
function warningsOf({ diagnostics, plans, environments, guardrails, inventories }: Review): Diagnostic[] {
  const files = new Set([
    ...plans.map(({ plan }) => plan.file),
    ...environments.map(({ file }) => file),
    ...inventories.flatMap(({ file, planFiles }) => [file, ...planFiles]),
  ]);
  const concerns = (file: string): boolean => guardrails.length > 0 || files.has(file);
  return diagnostics.filter(({ severity, file }) => severity === 'warning' && concerns(file));
}

function findingText({ file, line, column, rule, message }: Diagnostic): string {
  const shown = message.length > LONGEST_MESSAGE ? `${message.slice(0, LONGEST_MESSAGE)} …` : message;
  return `${code(`${file}:${line}:${column}`)} ${prose(shown)} (${code(rule)})`;
}
