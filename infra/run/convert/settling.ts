// Takes in the receipts of one table's tasks.
import type { Receipt, Task } from '../protocol.js';
import type { Publication, StagedDay } from './history.js';
import type { Survey, WrittenDay } from './protocol.js';
import { type Context, type Conversion, type Group, historyOf, type TableRun } from './state.js';
import { groupId, publicationOf, taskId } from './tasks.js';

const MAX_LOSSES = 2;

export async function settleTask(table: TableRun, task: Task, receipt: Receipt, context: Context): Promise<void> {
  const publication = table.ready.find(({ id }) => task.id === taskId(table, 'publish', id));
  if (receipt.error) {
    // --restart must get past a publication that can never succeed.
    const mayGiveUp = publication && table.step === 'recover' && table.rebuild === 'anew';
    if (mayGiveUp) await settlePublish(table, publication, daysOf(publication), context);
    else table.error ??= receipt.error.message;
    return;
  }
  if (publication) return settlePublish(table, publication, (receipt.output as { lost: string[] }).lost, context);
  const { conversion } = table;
  if (!conversion) return;
  if (task.id === taskId(table, 'survey')) return settleSurvey(table, conversion, receipt.output as Survey);
  const group = conversion.groups.find((each) => task.id === taskId(table, 'write', groupId(each)));
  const { days = [] } = receipt.output as { days?: WrittenDay[] };
  // Without days, it stood aside for a rebuild.
  if (group && days.length > 0) await settleWrite(table, conversion, Object.assign(group, { written: days }), context);
}

function settleSurvey(table: TableRun, conversion: Conversion, survey: Survey): void {
  conversion.survey = survey;
  table.masksFound = survey.masksFound ?? undefined;
  if (conversion.whole || survey.rebuild === 'no') return;
  table.rebuild = survey.rebuild;
  table.step = 'plan';
}

async function settleWrite(table: TableRun, conversion: Conversion, group: Group, context: Context): Promise<void> {
  const { id, groups } = publicationOf(conversion, group);
  if (groups.some(({ written }) => !written)) return;
  const recipe = { ...conversion.recipe, profile: conversion.survey?.profile, masksFound: table.masksFound };
  const publication = { id, recipe, whole: conversion.whole, days: groups.flatMap(stagedDays) };
  await historyOf(context, table.folder).prepare(publication);
  table.ready.push(publication);
}

function stagedDays({ days, written = [] }: Group): StagedDay[] {
  return written.flatMap((result) => {
    const plan = days.find(({ work }) => work.day === result.day);
    if (!plan) return [];
    const { work, listing, appends, files, isNews } = plan;
    const rows = work.earlierRows + result.rows;
    const summary = { day: work.day, listing, rows, appends, hasRejects: Boolean(result.rejects?.rows) };
    return [{ summary, files, written: result, isNews }];
  });
}

async function settlePublish(
  table: TableRun,
  publication: Publication,
  lost: string[],
  context: Context,
): Promise<void> {
  const published = publication.days.filter(({ summary }) => !lost.includes(summary.day));
  await historyOf(context, table.folder).commit(publication, published);
  table.ready = table.ready.filter((other) => other !== publication);
  for (const { written, isNews } of published) {
    const { day, records, rows, rejected, copies } = written;
    table.outcomes.push({ day, records, rows, rejected, copies, isNews });
  }
  if (lost.length > 0) noteLoss(table);
  else if (table.conversion) markPublished(table, table.conversion, publication);
}

function markPublished(table: TableRun, conversion: Conversion, { id }: Publication): void {
  for (const group of conversion.groups) group.published ||= publicationOf(conversion, group).id === id;
  if (conversion.groups.every(({ published }) => published)) table.rebuild = 'no';
}

/** The lost days are still due, so planning again finds them. */
function noteLoss(table: TableRun): void {
  if (table.step === 'recover') table.conversion = undefined;
  if (table.step !== 'convert') return;
  table.step = 'plan';
  table.losses += 1;
  if (table.losses > MAX_LOSSES) {
    table.error ??= "Staged files keep disappearing from the lake's _lakeplan folder. Let nothing else change it.";
  }
}

function daysOf(publication: Publication): string[] {
  return publication.days.map(({ summary }) => summary.day);
}
