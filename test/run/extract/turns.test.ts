import { expect, test } from 'vitest';
import { inTurn, noteSetback, refreshFinished, takeUpPostponed } from '../../../infra/run/extract/turns.js';

const NIGHT = { from: '22:00', to: '02:00', timezone: 'UTC' };
const SECOND_NIGHT = new Date('2027-01-05T22:00:05Z');
const WINDOW_ENDED = { connection: 'shop', cause: 'window' };

function finished(name: string, minutes: number) {
  const start = Date.parse('2027-01-04T22:01:00Z');
  const [startedAt, endedAt] = [start, start + minutes * 60_000].map((time) => new Date(time).toISOString());
  return { name, status: 'SUCCESS', load: { steps: { load: { startedAt, endedAt } } } };
}

/** The statuses on the second night, after `slow` was broken off in so many windows. */
function statusesAfter(windows: number, schedule: object, now = SECOND_NIGHT) {
  const tables = [{ name: 'slow', status: 'PENDING' }, finished('long', 90), finished('quick', 1)];
  const state = { surveyedFor: 'plan', tables };
  noteSetback(state, { table: 'slow' }, WINDOW_ENDED, windows);
  const environment = { connections: { shop: { window: NIGHT } } };
  refreshFinished(state, { plan: { source: 'shop', schedule }, environment }, now);
  return tables.map(({ status }) => status);
}

test('a run that spans nights refreshes the quick tables of a nightly plan, but no long one', () => {
  const nightly = { type: 'at', at: '2027-01-05T22:00', timezone: 'UTC' };
  expect(statusesAfter(1, nightly)).toEqual(['PENDING', 'SUCCESS', 'PENDING']);
  expect(statusesAfter(1, nightly, new Date('2027-01-06T12:00Z'))).toEqual(['PENDING', 'SUCCESS', 'SUCCESS']);
});

test('without a schedule, quick tables are refreshed once another has used up a whole window', () => {
  expect(statusesAfter(1, { type: 'none' })).toEqual(['PENDING', 'SUCCESS', 'SUCCESS']);
  expect(statusesAfter(2, { type: 'none' })).toEqual(['PENDING', 'SUCCESS', 'PENDING']);
});

test('tables that were broken off go last, the latest of them at the very end', () => {
  const state = { tables: ['a', 'b', 'c'].map((name) => ({ name })) };
  for (const table of ['a', 'b', 'a']) noteSetback(state, { table }, WINDOW_ENDED, 1);
  expect(inTurn(state).map(({ name }) => name)).toEqual(['c', 'b', 'a']);
});

test('a table that held the survey up is surveyed on its own turn, once', () => {
  const state = { surveyedFor: 'plan', tables: [{ name: 'slow', status: 'PENDING' }] };
  noteSetback(state, { id: 'survey' }, { ...WINDOW_ENDED, table: 'slow' }, 1);
  expect([takeUpPostponed(state), state.surveyedFor, takeUpPostponed(state)]).toEqual([true, undefined, false]);
});
