// Takes in the receipts of one table's tasks.
import type { Survey, WriteOutput } from '../protocol/convert.js';
import type { Receipt, Task } from '../protocol.js';
import type { Context, Conversion, Group, TableRun } from './state.js';
import { groupId, isStaged, publicationsDue, taskId } from './tasks.js';
import { noteStagedByVersion1 } from './version-1.js';

const MAX_SETBACKS = 2;

export async function settleTask(table: TableRun, task: Task, receipt: Receipt, context: Context): Promise<void> {
  const { conversion } = table;
  const { error } = receipt;
  if (error?.outdated) return planAgain(table, error.message);
  if (error) {
    table.error ??= error.message;
    if (conversion) conversion.failed = true;
  }
  if (error || !conversion) return;
  if (task.id === taskId(table, 'survey')) return settleSurvey(table, conversion, receipt.output as Survey);
  for (const publication of publicationsDue(conversion)) {
    if (task.id === taskId(table, 'publish', publication.id) && conversion.basis && isStaged(publication)) {
      return settlePublish(table, publication.groups);
    }
    const group = publication.groups.find((each) => task.id === taskId(table, 'write', groupId(each)));
    const { days } = receipt.output as WriteOutput;
    if (!group || days.length === 0) continue;
    group.written = days;
    if (!conversion.basis && isStaged(publication)) await noteStagedByVersion1(context, conversion, publication.groups);
  }
}

/** What was not published is still due, so planning finds it again. */
export function planAgain(table: TableRun, why: string): void {
  if (table.conversion) table.conversion.failed = true;
  if (table.step === 'convert' && ++table.setbacks > MAX_SETBACKS) table.error ??= why;
  table.step = 'plan';
}

function settleSurvey(table: TableRun, conversion: Conversion, survey: Survey): void {
  conversion.survey = survey;
  if (conversion.whole || survey.rebuild === 'no') return;
  table.rebuild = survey.rebuild;
  table.step = 'plan';
}

function settlePublish(table: TableRun, groups: readonly Group[]): void {
  for (const group of groups) {
    group.published = true;
    for (const [index, { day, records, rows, rejected, copies }] of (group.written ?? []).entries()) {
      table.outcomes.push({ day, records, rows, rejected, copies, isNews: group.days[index]?.isNews ?? false });
    }
  }
  table.restart = false;
  if (table.conversion?.whole) table.rebuild = 'no';
}
