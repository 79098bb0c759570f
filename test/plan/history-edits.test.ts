import { expect, test } from 'vitest';
import { historyEdits } from '../../infra/plan/history-edits.js';
import { resolveCdcTables, resolveReport } from '../../infra/plan/resolve/cdc.js';

function aPlan(teams = {}, report = {}) {
  const tables = [{ from: 'HR.PEOPLE' }, { from: 'HR.TEAMS', columns: { id: 'bigint' }, ...teams }];
  const joins = [{ table: 'teams', match: { team: 'id' } }];
  return {
    tables: resolveCdcTables({ tables, defaults: { topic: 'hr', key: 'id' } }),
    reports: [
      resolveReport({ name: 'staff', from: 'people', joins, columns: { team: 'teams.name' }, ...report }),
      resolveReport({ name: 'ids', from: 'people', columns: { id: 'people.id' } }),
    ],
  };
}

test('another topic or spelling rebuilds nothing', () => {
  const respelled = aPlan({ from: 'hr.teams', topic: 'other', key: 'ID', columns: { ID: 'BIGINT' } });
  expect(historyEdits(aPlan(), respelled)).toEqual([]);
});

test('a rebuilt table takes along the reports that join it', () => {
  expect(historyEdits(aPlan(), aPlan({ key: 'code', publish: 'out' }))).toEqual([
    { effect: 'table-rebuilt', name: 'teams', settings: ['key', 'publish'] },
    { effect: 'report-rebuilt', name: 'staff' },
  ]);
});

test('an edited report is rebuilt alone', () => {
  expect(historyEdits(aPlan(), aPlan({}, { topic: 'out' }))).toEqual([{ effect: 'report-rebuilt', name: 'staff' }]);
});

test('another source table is refused', () => {
  const renamed = aPlan({ from: 'HR.GROUPS', name: 'teams' });
  expect(historyEdits(aPlan(), renamed)).toEqual([{ effect: 'refused', name: 'teams' }]);
});
