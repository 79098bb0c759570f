// The tasks of one table: a survey, a write for each group of days, and the publishing of what they stage.
import type { Task } from '../protocol.js';
import type { Publication, Recipe } from './history.js';
import { NO_DAY } from './listing.js';
import type { WrittenDay } from './protocol.js';
import { type Context, type Conversion, type Group, lakeTablesOf, type TableRun } from './state.js';

const GROUPS_AT_ONCE = 4;
const ALL = 'all';

/** People read it, in a run's progress. */
export function taskId(table: TableRun, step: 'survey' | 'write' | 'publish', of = ALL): string {
  return `${table.folder.name}/${step}${of === ALL ? '' : `/${of}`}`;
}

export function groupId({ days }: Group): string {
  const ends = new Set([days[0]?.work.day, days.at(-1)?.work.day]);
  return ends.has(NO_DAY) ? ALL : `dt=${[...ends].join(' to ')}`;
}

/** The groups that are published together with this one, and the id of that publication. */
export function publicationOf(conversion: Conversion, group: Group): { id: string; groups: readonly Group[] } {
  return conversion.whole ? { id: ALL, groups: conversion.groups } : { id: groupId(group), groups: [group] };
}

export function recoveryTasks(table: TableRun, context: Context): Task[] {
  return table.ready.map((publication) => {
    const written = publication.days.map((day) => day.written);
    return publishTask(table, publication, { written, needs: [] }, context);
  });
}

/** They can share an order with the survey: where that calls for a rebuild instead, they do nothing. */
export function writingTasks(table: TableRun, conversion: Conversion, context: Context): Task[] {
  const tasks: Task[] = [];
  for (const group of conversion.groups.filter(({ published }) => !published)) {
    if (!group.written) tasks.push(writeTask(table, conversion, group, context));
    const { id, groups } = publicationOf(conversion, group);
    if (group !== groups.at(-1)) continue;
    const written = groups.flatMap((each) => each.written ?? []);
    const needs = groups.flatMap((each) => (each.written ? [] : [taskId(table, 'write', groupId(each))]));
    tasks.push(publishTask(table, { ...conversion, id }, { written, needs }, context));
  }
  return tasks;
}

export function surveyTask(table: TableRun, { source, recipe, groups }: Conversion, context: Context): Task {
  const days = groups.flatMap((group) => group.days);
  const newFiles = new Set(days.flatMap((day) => day.newFiles));
  const knownFiles = days.flatMap(({ work }) => work.files).filter((path) => !newFiles.has(path));
  const input = { source, profile: recipe.profile, newFiles: [...newFiles], knownFiles };
  return {
    id: taskId(table, 'survey'),
    type: 'convert.survey',
    table: table.folder.name,
    input: { ...input, ...tablesOf(table, recipe, context) },
  };
}

function writeTask(table: TableRun, conversion: Conversion, group: Group, context: Context): Task {
  const { source, survey, recipe, whole } = conversion;
  const days = group.days.map(({ work }) => work);
  const files =
    survey && Object.fromEntries(days.flatMap((day) => day.files).map((path) => [path, survey.files[path]]));
  return {
    id: taskId(table, 'write', groupId(group)),
    type: 'convert.write',
    table: table.folder.name,
    part: source.partitioned ? groupId(group) : undefined,
    needs: survey ? [] : [taskId(table, 'survey')],
    lane: { name: `${table.folder.name}/write`, width: GROUPS_AT_ONCE },
    input: {
      source,
      days,
      survey: survey && { ...survey, files },
      rebuilding: whole,
      ...tablesOf(table, recipe, context),
    },
  };
}

function publishTask(
  table: TableRun,
  { id, recipe, whole }: Omit<Publication, 'days'>,
  { written, needs }: { written: readonly WrittenDay[]; needs: readonly string[] },
  context: Context,
): Task {
  // The old table may hold values that are now masked, so none of it may linger.
  const purge = whole && Object.keys(recipe.mask).length > 0;
  return {
    id: taskId(table, 'publish', id),
    type: 'convert.publish',
    table: table.folder.name,
    needs,
    lane: { name: `${table.folder.name}/publish`, width: 1 },
    input: { written, whole, purge, ...tablesOf(table, recipe, context) },
  };
}

function tablesOf(table: TableRun, { partitioned }: Recipe, { deployment }: Context): ReturnType<typeof lakeTablesOf> {
  return lakeTablesOf(deployment, table.folder.name, partitioned);
}
