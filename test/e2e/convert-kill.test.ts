import { existsSync, readdirSync, statSync } from 'node:fs';
import { expect, test } from 'vitest';
import { aConversion, errorsOf, lines } from '../run/convert/support.js';
import { startLakeplan } from '../support/cli.js';

test('a conversion that is killed goes on at the day where it stopped, with every record once', async () => {
  const days = Array.from({ length: 48 }, (_, day) => day);
  const files = days.map((day) => [`t/dt=${day}/a.json`, lines({ id: day })]);
  const source = aConversion(Object.fromEntries(files));
  const table = `${source.root}/lake/events/t`;
  const published = () =>
    (existsSync(table) ? readdirSync(table, { recursive: true, encoding: 'utf8' }) : [])
      .filter((path) => path.endsWith('.parquet'))
      .map((path) => [path, statSync(`${table}/${path}`).mtimeMs]);

  const { child, ended } = startLakeplan(source.root, ['run', 'events']);
  await expect.poll(() => published().length, { timeout: 400_000, interval: 5 }).toBeGreaterThan(0);
  child.kill('SIGKILL');
  await ended;
  const before = published();
  expect(before.length).toBeLessThan(days.length);

  const report = await source.run();
  expect(errorsOf(report)).toEqual([]);
  expect(report.of.t).toMatchObject({ sourceRows: days.length, lakeRows: days.length });
  expect(await source.rows('t', 'id, dt')).toEqual(days.map((id) => ({ id, dt: `${id}` })));
  expect(published()).toEqual(expect.arrayContaining(before));
});
