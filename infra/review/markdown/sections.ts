// The body of the comment: one section for each changed plan and environment, the guardrails and Terraform.

import { undoneDrift } from '../../plan/aws/terraform-plan.js';
import type { Plan } from '../../plan/model/index.js';
import { counted } from '../../plan/text/counted.js';
import type {
  DeploymentReview,
  EnvironmentReview,
  InventoryReview,
  PlanReview,
  Review,
  TerraformReview,
  Timeline,
} from '../model.js';
import { settingsTable, tablesTable } from './changes.js';
import { deploymentText } from './deployment.js';
import { orderGraph } from './graph.js';
import { inventoryEffects, inventorySummary } from './inventory.js';
import { actionTotals, changesByPlan } from './terraform.js';
import { code, folded, names, paragraphs } from './text.js';
import { timelineText } from './timeline.js';

export interface Section {
  readonly start: string;
  /** What is given up first when the comment is too long. */
  readonly details?: readonly string[];
}

const FORMATS = { parquet: 'Parquet', csv: 'CSV', json: 'JSON', iceberg: 'Iceberg' } as const;

export function sectionsOf({ plans, environments, guardrails, inventories, timelines, terraform }: Review): Section[] {
  return [
    ...plans.filter(({ change }) => change !== 'affected').map(planSection),
    ...inventories.map(inventorySection),
    ...(guardrails.length > 0 ? [{ start: '### Guardrails changed', details: [settingsTable(guardrails)] }] : []),
    ...environments.map(environmentSection),
    ...plans.filter(({ change }) => change === 'affected').map(affectedSection),
    ...timelines.map(timelineSection),
    ...terraform.map(terraformSection),
  ];
}

function planSection(review: PlanReview): Section {
  const { name, change, plan, settings, tables, reports } = review;
  const heading = `### Plan ${code(name)} ${change}`;
  if (change === 'removed') {
    const kept = names([...tables, ...reports].map((table) => table.name));
    return { start: paragraphs(heading, `Kept in ${targetOf(plan)}, but no longer updated by it: ${kept}.`) };
  }
  return {
    start: paragraphs(heading, purposeOf(plan), deploymentsText(review)),
    details: [
      settingsTable(settings),
      ...tablesTable('Table', tables),
      ...tablesTable('Report', reports),
      orderGraph(plan),
    ],
  };
}

function affectedSection(review: PlanReview): Section {
  const text = paragraphs(purposeOf(review.plan), deploymentsText(review));
  const acts = review.deployments.some(({ startsOnMerge, reads }) => startsOnMerge || reads.length > 0);
  const heading = `### Plan ${code(review.name)} is affected`;
  return { start: paragraphs(heading, acts ? text : folded('Nothing starts or reloads. How it will run', text)) };
}

/** A merge does nothing to a local environment, so those step back where there is one on AWS. */
function deploymentsText({ plan, deployments }: PlanReview): string {
  if (deployments.length === 0) return 'It runs in no environment that could be read.';
  const textOf = (some: readonly DeploymentReview[]): string =>
    some.map((one) => deploymentText(plan, one)).join('\n\n');
  const onAws = textOf(deployments.filter((one) => one.onAws));
  const local = textOf(deployments.filter((one) => !one.onAws));
  return onAws && local ? paragraphs(onAws, folded('It can also be run by hand, locally', local)) : onAws || local;
}

function purposeOf(plan: Plan): string {
  const [source, target] = [code(plan.source), targetOf(plan)];
  const owner = plan.owner ? `Owner: ${code(plan.owner)}.` : 'It names no owner.';
  if (plan.kind === 'cdc') return `Keeps the history of the row changes from ${source} in ${target}. ${owner}`;
  const what = plan.kind === 'extract' ? 'Copies tables' : 'Converts files';
  return `${what} from ${source} into ${target}, as ${FORMATS[plan.target.format]}. ${owner}`;
}

function targetOf(plan: Plan): string {
  return plan.kind === 'cdc'
    ? `the schema ${code(plan.target.schema)} of ${code(plan.target.connection)}`
    : `the lake database ${code(plan.target.database)}`;
}

function environmentSection({ name, change, settings, affects }: EnvironmentReview): Section {
  const reach = affects.length > 0 ? `${counted(affects.length, 'plan')}: ${affects.map(code).join(', ')}` : 'no plan';
  return {
    start: paragraphs(`### Environment ${code(name)} ${change}`, `It affects ${reach}.`),
    details: [settingsTable(settings)],
  };
}

function inventorySection(review: InventoryReview): Section {
  const heading = `### Inventory of ${code(review.connection)} in ${code(review.environment)} ${review.change}`;
  return { start: paragraphs(heading, inventorySummary(review)), details: [inventoryEffects(review)] };
}

function timelineSection(timeline: Timeline): Section {
  const heading = `### When ${code(timeline.connection.name)} is read in ${code(timeline.environment)}`;
  return { start: paragraphs(heading, timelineText(timeline)) };
}

function terraformSection({ environment, changes, drift }: TerraformReview): Section {
  const undone = undoneDrift({ changes, drift }).map(({ address }) => address);
  return {
    start: paragraphs(
      `### Terraform${environment ? ` in ${code(environment)}` : ''}`,
      changes.length > 0 ? `${actionTotals(changes)}.` : 'Nothing changes on AWS.',
      undone.length > 0 && `Changed outside Terraform, and set by this deploy: ${names(undone)}.`,
    ),
    details: changes.length > 0 ? [folded('The resources, by plan', changesByPlan(changes))] : [],
  };
}
