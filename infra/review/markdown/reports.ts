// What the workflows report after the merge: a deploy's outcome, and drift.

import type { ResourceChange } from '../../plan/aws/terraform-plan.js';
import { counted } from '../../plan/text/counted.js';
import type { DeployOutcome, EnvironmentState } from '../results.js';
import { shortCommit } from './comment.js';
import { actionTotals, changesByPlan } from './terraform.js';
import { block, code, folded, names, paragraphs } from './text.js';

/** So that a report stays far below GitHub's limit. */
const RESOURCES_LISTED = 50;
const ERROR_CHARACTERS = 3000;

interface Origin {
  readonly commit?: string;
  readonly runUrl?: string;
}

export function deployAsMarkdown(environment: string, outcome: DeployOutcome, origin: Origin): string {
  const { status, changes, started, error } = outcome;
  const headlines = {
    applied: `✅ Deployed to ${code(environment)}`,
    unchanged: `✅ ${code(environment)} was up to date`,
    refused: `❌ The deploy to ${code(environment)} was refused`,
    failed: `❌ The deploy to ${code(environment)} failed`,
  };
  const consequences = {
    applied: `${actionTotals(changes)}.`,
    unchanged: '',
    refused: 'Nothing was applied, and later environments were not deployed.',
    failed: 'Some changes may have been applied, and later environments were not deployed.',
  };
  return paragraphs(
    `## ${headlines[status]}`,
    consequences[status],
    started.length > 0 && `Started ${names(started)}. \`lakeplan status\` shows how far a run is.`,
    error && block('text', error.slice(0, ERROR_CHARACTERS).split('\n')),
    changes.length > 0 &&
      folded(status === 'applied' ? 'The resources' : 'What Terraform had planned', resources(changes)),
    footer(origin),
  );
}

export function driftAsMarkdown(states: readonly EnvironmentState[], origin: Origin): string {
  return paragraphs(
    'What is on AWS is not what the main branch describes. To put AWS back, run the Deploy workflow. ' +
      'To keep a change, make it in the plans. This issue closes itself once the two agree.',
    ...states.map((state) => paragraphs(`### ${code(state.environment)}`, stateText(state))),
    footer(origin),
  );
}

function stateText({ checked, drift, pending }: EnvironmentState): string {
  if (!checked) return "It could not be checked: see the workflow's log.";
  const drifted = new Set(drift.map(({ address }) => address));
  const undeployed = pending.filter(({ address }) => !drifted.has(address));
  const lists = paragraphs(
    drift.length > 0 && paragraphs('Changed outside Terraform:', resources(drift)),
    undeployed.length > 0 && paragraphs('A deploy would also do this:', resources(undeployed)),
  );
  return lists || 'No drift.';
}

function resources(changes: readonly ResourceChange[]): string {
  const gravestFirst = changes.toSorted((a, b) => Number(!a.destroys) - Number(!b.destroys));
  const rest = changes.length - RESOURCES_LISTED;
  return paragraphs(
    changesByPlan(gravestFirst.slice(0, RESOURCES_LISTED)),
    rest > 0 && `The workflow's log has ${counted(rest, 'other resource')}.`,
  );
}

function footer({ commit, runUrl }: Origin): string {
  return `<sub>Reported by lakeplan${commit ? ` for commit ${shortCommit(commit)}` : ''}${runUrl ? ` ([log](${runUrl}))` : ''}.</sub>`;
}
