// The survey without its queries on rows: what `doctor` and `verify` know of a plan's tables.
import type { Deployment, ExtractPlan } from '../../plan/model/index.js';
import { guardedTables } from '../extract/guards.js';
import { surveyOf } from '../extract/survey-task.js';
import type { SurveyedTable, SurveyOutput } from '../protocol/extract.js';
import type { Receipt, Task } from '../protocol.js';
import { outputOf } from './tasks.js';

export function planCheckTask(deployment: Deployment<ExtractPlan>): Task {
  const task = surveyOf(deployment, () => ({}));
  return { ...task, id: `tables of ${deployment.plan.name}`, input: { ...task.input, checkOnly: true } };
}

export function checkedTables(
  deployment: Deployment<ExtractPlan>,
  receipt: Receipt | undefined,
): { tables: SurveyedTable[]; warnings: string[] } {
  const { tables, warnings } = guardedTables(deployment, outputOf<SurveyOutput>(receipt));
  return { tables, warnings: [...(receipt?.warnings ?? []), ...warnings] };
}
