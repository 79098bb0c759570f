// The survey without its queries on rows: what `doctor` and `verify` know of a plan's tables.
import type { Deployment, ExtractPlan, ExtractTable } from '../../plan/model/index.js';
import { guardedTables } from '../extract/guards.js';
import { surveyOf } from '../extract/survey-task.js';
import type { Intent, SurveyedTable, SurveyOutput } from '../protocol/extract.js';
import type { Receipt, Task } from '../protocol.js';
import { outputOf, taskOn } from './tasks.js';

export function planCheckTask(
  deployment: Deployment<ExtractPlan>,
  intentsOf: (entry: ExtractTable) => Record<string, Intent> = () => ({}),
): Task {
  const task = surveyOf(deployment, intentsOf);
  const input = { ...task.input, checkOnly: true };
  return taskOn(deployment.plan.source, { id: `tables of ${deployment.plan.name}`, type: task.type, input });
}

export function checkedTables(
  deployment: Deployment<ExtractPlan>,
  receipt: Receipt | undefined,
): { tables: SurveyedTable[]; warnings: string[] } {
  const { tables, warnings } = guardedTables(deployment, outputOf<SurveyOutput>(receipt));
  return { tables, warnings: [...(receipt?.warnings ?? []), ...warnings] };
}
