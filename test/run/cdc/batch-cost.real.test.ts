import { expect, test } from 'vitest';
import { aStream, aTable, change, control, tableDef } from './stream.js';

const [PEOPLE, TEAMS, BUSY_VERSIONS] = [4000, 2000, 4000];
const times = <T>(count: number, make: (n: number) => T) => Array.from({ length: count }, (_, n) => make(n));
const swap = (at: number, ...ids: number[]) =>
  ids.map((id, n) =>
    change(
      'people',
      'update',
      at,
      { id },
      { before: { id: ids[1 - n] }, 'transaction-record-id': n, 'stream-position': `0/${n}` },
    ),
  );

test('a batch reads rows in proportion to its own size, however many keys and versions there are', async () => {
  const joins = [{ table: 'teams', match: { team: 'id' }, type: 'left' }];
  const stream = await aStream({
    tables: [aTable('people', { publish: 'out' }), aTable('teams')],
    reports: [{ name: 'staff', from: 'people', joins, columns: { id: 'people.id', team: 'teams.name' } }],
  });
  const rowsRead = async () => {
    // A connection hands in its counts as it ends.
    const others = `SELECT pid FROM pg_stat_activity WHERE datname = current_database() AND application_name ~ 'lakeplan'`;
    await expect.poll(() => stream.rows(others), { timeout: 60_000 }).toEqual([]);
    const [[count]] = await stream.rows(`SELECT sum(seq_tup_read + coalesce(idx_tup_fetch, 0))::int
      FROM pg_stat_user_tables WHERE schemaname = 'history'`);
    return count;
  };
  stream.append([
    ...times(TEAMS, (id) => change('teams', 'load', -20, { id, name: 'first' })),
    control('teams', 'drop-table', 990),
    control('people', 'create-table', 990),
    control('people', 'drop-column', 1010, tableDef('id', 'team', 'n')),
    ...times(100, (n) => swap(n, 7, 8)).flat(),
    ...times(TEAMS, (id) => change('teams', 'load', 0, { id, name: 'old' })),
    ...times(PEOPLE, (id) => change('people', 'load', 0, { id, team: id % TEAMS })),
    ...times(BUSY_VERSIONS, (n) => change('people', 'update', n, { id: 0, n })),
  ]);
  await stream.run();

  for (const [round, statistics] of ['', 'ANALYZE'].entries()) {
    await stream.database.sql(statistics);
    const before = await rowsRead();
    const at = BUSY_VERSIONS + round;
    stream.append(
      times(5, (id) => [
        change('people', 'update', at, { id, n: -1 }),
        change('teams', 'update', at, { id, name: 'new' }),
      ]).flat(),
    );
    stream.append([...swap(at, 7, 8), change('teams', 'load', 1 + round, { id: TEAMS + round })]);
    expect((await stream.run()).tables.map((table) => table.lakeRows)).toEqual([7, 6, 13]);
    expect((await rowsRead()) - before).toBeLessThan(500);
  }
});
