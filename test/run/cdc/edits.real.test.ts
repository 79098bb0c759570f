import { rmSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { writeFiles } from '../../support/repository.js';
import { aStream, aTable, change, tableOf } from './stream.js';

const changes = [
  change('people', 'insert', 1, { id: 1, mail: 'a@x', team: 7, pay: 1.5 }),
  change('people', 'update', 3, { id: 1, mail: 'b@x' }),
  change('teams', 'insert', 2, { id: 7, name: 'red', site: 'north' }),
];
const [people, teams] = [aTable('people'), aTable('teams')];
const staff = (columns = {}) => ({
  name: 'staff',
  from: 'people',
  joins: [{ table: 'teams', match: { team: 'id' }, type: 'left' }],
  columns: { mail: 'people.mail', team: 'teams.name', ...columns },
});

async function afterOneRun(plan: object) {
  const stream = await aStream(plan);
  stream.append(changes);
  await stream.run();
  return stream;
}

test('a new table reads its topic from the start, and a report follows every edit', async () => {
  const stream = await afterOneRun({ tables: [people] });
  stream.edit({ tables: [people, teams], reports: [staff()] });
  expect(tableOf(await stream.run(), 'people').sourceRows).toBe(0);
  expect(await stream.versions('staff', 'mail, team')).toEqual([
    ['a@x', null, 1, 2],
    ['a@x', 'red', 2, 3],
    ['b@x', 'red', 3, null],
  ]);

  const edited = {
    tables: [people, teams],
    reports: [staff({ team: 'teams.site', pay: 'people.pay', oops: 'teams.nmae' })],
  };
  stream.edit(edited);
  expect((await stream.run()).warnings).toEqual([expect.stringContaining('teams.nmae')]);
  expect(await stream.rows('SELECT team, pay FROM history.staff_current')).toEqual([['north', '1.5']]);

  stream.edit({ tables: [people, teams] });
  stream.append([change('teams', 'update', 4, { id: 7, site: 'south' })]);
  await stream.run();
  stream.edit(edited);
  await stream.run();
  expect(await stream.rows('SELECT team FROM history.staff_current')).toEqual([['south']]);
});

test('another key or type rebuilds the history without the stream, unless versions would be lost', async () => {
  const stream = await afterOneRun({ tables: [people, teams], reports: [staff()] });
  stream.append([change('people', 'insert', 5, { mail: 'c@x' })]);
  await stream.run();
  const before = await stream.versions('people', 'mail, pay, dms_timestamp, kafka_offset');
  rmSync(stream.file());
  stream.append([]);

  stream.edit({ tables: [aTable('people', { columns: { pay: 'int' } }), teams], reports: [staff()] });
  expect(tableOf(await stream.attempt(), 'people').error).toMatch(/1 of its versions .* "pay" does not fit integer/);
  expect(await stream.versions('people', 'mail, pay, dms_timestamp, kafka_offset')).toEqual(before);

  stream.edit({
    tables: [aTable('people', { key: ['mail'], columns: { pay: 'numeric(4,2)' } }), teams],
    reports: [staff()],
  });
  await stream.run();
  expect(await stream.versions('people', 'mail, pay')).toEqual([
    ['a@x', '1.50', 1, null],
    ['b@x', null, 3, null],
    ['c@x', null, 5, null],
  ]);
  expect(await stream.rows('SELECT * FROM history.people_rejects')).toEqual([]);
  expect(await stream.rows('SELECT mail FROM history.staff_current ORDER BY 1')).toEqual([['a@x'], ['b@x'], ['c@x']]);
});

test('a restart reads everything again and loses nothing, and a dropped table comes back', async () => {
  const stream = await afterOneRun({ tables: [people] });
  const before = await stream.rows('SELECT * FROM history.people ORDER BY valid_from');
  await stream.database.sql('DROP TABLE history.people CASCADE');
  expect(tableOf(await stream.run('hr', { restart: true }), 'people')).toMatchObject({ lakeRows: 0, removedRows: 2 });
  expect(await stream.rows('SELECT * FROM history.people ORDER BY valid_from')).toEqual(before);
});

test("a table is one plan's, until that plan is gone", async () => {
  const stream = await afterOneRun({ tables: [people] });
  stream.reconnect({
    alias: { ...stream.database.connection, url: `${stream.database.connection.url}?connectTimeout=60` },
  });
  stream.edit({ tables: [people], target: { connection: 'alias', schema: 'history' } }, 'other');
  expect(tableOf(await stream.attempt('other'), 'people').error).toContain('history.people belongs to plan "hr"');
  rmSync(join(stream.root, 'plans/hr.yaml'));
  stream.append([change('people', 'delete', 9, { id: 1 })]);
  expect(tableOf(await stream.run('other'), 'people')).toMatchObject({ sourceRows: 1, lakeRows: 1 });
});

test('what would harm a table is refused, with the way out', async () => {
  const stream = await afterOneRun({ tables: [people] });
  const refusal = async (table: object) => {
    stream.edit({ tables: [table] });
    return (await stream.attempt()).tables[0].error;
  };
  await stream.database.sql('CREATE TABLE history.teams (mine int)');
  expect(await refusal(teams)).toMatch(/history.teams exists already.*`name`/);
  expect(await refusal({ ...teams, name: 'people' })).toMatch(/history of hr.people.*--restart/);
  expect(await refusal({ ...people, columns: { id: 'no_such_type' } })).toContain('`columns.id`');
  expect(await refusal({ ...people, topic: 'typo' })).toContain('has no file typo.jsonl');
  writeFiles(stream.root, { 'policies/guardrails.yaml': { rules: { sensitiveColumns: ['*ssn*'] } } });
  stream.append([change('people', 'update', 9, { id: 1, SSN: '000' })]);
  expect(await refusal(people)).toMatch(/"ssn".*sensitiveColumns/);
  expect(await stream.versions('people', 'id')).toHaveLength(2);
  await stream.database.sql('UPDATE history._lakeplan_format SET version = 99');
  expect(await refusal(people)).toContain('Upgrade lakeplan');
});

test("a type that has to change under a user's view stops the run, and nothing is lost", async () => {
  const stream = await afterOneRun({ tables: [people] });
  await stream.database.sql('CREATE VIEW mine AS SELECT pay FROM history.people_current');
  stream.append([change('people', 'update', 9, { id: 1, pay: 'unpaid' })]);
  expect((await stream.attempt()).tables[0].error).toMatch(/could not change pay.*Drop the views/);
  await stream.database.sql('DROP VIEW mine');
  await stream.run();
  expect((await stream.versions('people', 'pay')).map(([pay]) => pay)).toEqual(['1.5', '1.5', 'unpaid']);
});
