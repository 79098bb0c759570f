// The tasks of one table: a survey, a write for each group of days, and the publishing of what they stage.
import type { PublishInput, SurveyInput, WriteInput } from '../protocol/convert.js';
import type { Task } from '../protocol.js';
import { NO_DAY } from './listing.js';
import { type Context, type Conversion, type Group, lakeTablesOf, type TableRun } from './state.js';

const GROUPS_AT_ONCE = 4;
const ALL = 'all';

/** People read it, in a run's progress. */
export function taskId(table: TableRun, step: 'survey' | 'write' | 'publish', of = ALL): string {
  return `${table.folder.name}/${step}${of === ALL ? '' : `/${of}`}`;
}

export function groupId({ days, recordsOnly }: Group): string {
  if (recordsOnly) return 'records';
  const ends = new Set([days[0]?.work.day, days.at(-1)?.work.day]);
  return ends.has(NO_DAY) ? ALL : `dt=${[...ends].join(' to ')}`;
}

/** Groups that are published together. */
export interface Publication {
  readonly id: string;
  readonly groups: readonly Group[];
}

export function publicationsDue({ whole, groups }: Conversion): Publication[] {
  const all = whole ? [{ id: ALL, groups }] : groups.map((group) => ({ id: groupId(group), groups: [group] }));
  return all.filter((publication) => publication.groups.some(({ published }) => !published));
}

export function isStaged({ groups }: Publication): boolean {
  return groups.every(({ written }) => written);
}

/** The tasks that publish what is staged already. */
export function publishingTasks(table: TableRun, conversion: Conversion, context: Context): Task[] {
  const staged = publicationsDue(conversion).filter(isStaged);
  return staged.map((publication) => publishTask(table, conversion, publication, context));
}

/** They can share an order with the survey: where that calls for a rebuild instead, they do nothing. */
export function writingTasks(table: TableRun, conversion: Conversion, context: Context): Task[] {
  return publicationsDue(conversion)
    .filter((publication) => !isStaged(publication))
    .flatMap((publication) => [
      ...publication.groups.flatMap((group) => (group.written ? [] : writeTask(table, conversion, group, context))),
      publishTask(table, conversion, publication, context),
    ]);
}

export function surveyTasks(table: TableRun, conversion: Conversion, context: Context): Task<SurveyInput>[] {
  const { source, recipe, groups, survey } = conversion;
  if (survey || groups.every(({ written }) => written)) return [];
  const days = groups.flatMap((group) => group.days);
  const newFiles = new Set(days.flatMap((day) => day.newFiles));
  const knownFiles = days.flatMap(({ work }) => work.files).filter((path) => !newFiles.has(path));
  const input = {
    ...tablesOf(conversion, context),
    source,
    profile: recipe.profile,
    newFiles: [...newFiles],
    knownFiles,
    bytes: days.reduce((sum, { work }) => sum + work.bytes, 0),
  };
  const needs = recordsTask(table, conversion);
  return [{ id: taskId(table, 'survey'), type: 'convert.survey', table: source.table, needs, input }];
}

function writeTask(table: TableRun, conversion: Conversion, group: Group, context: Context): Task<WriteInput> {
  const { source, survey, whole } = conversion;
  const days = group.days.map(({ work }) => work);
  const paths = days.flatMap((day) => day.files);
  const files = Object.fromEntries(paths.flatMap((path) => (survey?.files[path] ? [[path, survey.files[path]]] : [])));
  return {
    id: taskId(table, 'write', groupId(group)),
    type: 'convert.write',
    table: source.table,
    part: source.partitioned ? groupId(group) : undefined,
    needs: survey ? [] : [taskId(table, 'survey')],
    lane: { name: `${source.table}/write`, width: GROUPS_AT_ONCE },
    input: {
      ...tablesOf(conversion, context),
      source,
      days,
      survey: survey && { ...survey, files },
      rebuilding: whole,
    },
  };
}

function publishTask(
  table: TableRun,
  conversion: Conversion,
  { id, groups }: Publication,
  context: Context,
): Task<PublishInput> {
  const { source, recipe, survey, whole, newMask, setAside } = conversion;
  const days = groups.flatMap((group) => group.days);
  const writes = groups.flatMap((group) => (group.written ? [] : [taskId(table, 'write', groupId(group))]));
  const surveys = writes.length > 0 && !survey ? [taskId(table, 'survey')] : [];
  const isFirst = groups.some(({ recordsOnly }) => recordsOnly);
  return {
    id: taskId(table, 'publish', id),
    type: 'convert.publish',
    table: source.table,
    needs: [...(isFirst ? [] : recordsTask(table, conversion)), ...surveys, ...writes],
    lane: { name: `${source.table}/publish`, width: 1 },
    input: {
      ...tablesOf(conversion, context),
      folder: table.folder.path,
      recipe: survey ? { ...recipe, profile: survey.profile, masksFound: survey.masksFound ?? undefined } : recipe,
      days: days.map(({ work, listing, fileList }) => ({ day: work.day, listing, fileList })),
      fileLists: Object.fromEntries(days.flatMap(({ fileList, files }) => (files ? [[fileList, files]] : []))),
      written: groups.flatMap((group) => group.written ?? []),
      whole,
      newMask,
      setAside,
    },
  };
}

function recordsTask(table: TableRun, { groups: [first] }: Conversion): string[] {
  return first?.recordsOnly && !first.published ? [taskId(table, 'publish', groupId(first))] : [];
}

function tablesOf({ source, basis }: Conversion, { deployment }: Context): ReturnType<typeof lakeTablesOf> {
  const { table, rejectsTable } = lakeTablesOf(deployment, source.table, source.partitioned);
  const on = (parent: string | null = null) => basis && { load: basis.load, parent, settings: basis.settings };
  return {
    table: { ...table, basis: on(basis?.parent) },
    rejectsTable: { ...rejectsTable, basis: on(basis?.rejectsParent) },
  };
}
