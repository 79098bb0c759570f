// The database and the input files behind the fixtures. `edition` tells when a row was read.

const rows = (table: string, first: number, last: number) =>
  `INSERT INTO ${table} SELECT id, 'user' || id || '@example.com', (ARRAY['north', 'south'])[id % 2 + 1], 1,
     timestamp '2024-01-01' + id * interval '1 day' FROM generate_series(${first}, ${last}) id;`;

/** Each is loaded with the rows 1 to 4, and then gains 5 and 6. */
export const GROWING = ['appended', 'keyed', 'unsettled', 'before_publish', 'at_journal', 'at_manifest', 'at_receipt'];

export const each = (tables: string[], sql: (table: string) => string) => tables.map(sql).join('\n');
export const insert = (tables: string[], first: number, last: number) =>
  each(tables, (table) => rows(table, first, last));

const FIXED = ['listed', 'cut', 'whole_at_journal'];

export const BEFORE_FIRST_RUN = `
  ${each(
    [...GROWING, ...FIXED],
    (table) =>
      `CREATE TABLE ${table} (id int PRIMARY KEY, email text, region text, edition int, updated_at timestamp);`,
  )}
  ${insert(GROWING, 1, 4)}
  ${insert(FIXED, 1, 6)}
  CREATE TABLE unreadable (id int);
  CREATE VIEW fragile AS
    SELECT id, edition / (SELECT 1 - count(*)::int FROM unreadable u WHERE u.id = cut.id) AS edition FROM cut;
  ANALYZE`;

export const BEFORE_SECOND_RUN = `
  ${insert(GROWING, 5, 6)}
  UPDATE cut SET edition = 2;
  UPDATE whole_at_journal SET edition = 2;
  INSERT INTO unreadable VALUES (6)`;

export const records = (...ids: number[]) =>
  ids.map((id) => `${JSON.stringify({ id, email: `user${id}@example.com` })}\n`).join('');

/** The folders of converted tables whose second run is cut short. */
export const INTERRUPTED = ['before_publish', 'at_journal', 'at_manifest', 'at_receipt', 'unsettled'];

export const FIRST_FILES = {
  'clicks/dt=1/a.json': records(1, 2),
  'clicks/dt=2/a.json': `${records(3)}not JSON\n`,
  'clicks/dt=2/b.json': records(4),
  'flat/a.json': records(1, 2),
  'blank/dt=1/a.json': '',
  ...Object.fromEntries(INTERRUPTED.map((table) => [`${table}/dt=1/a.json`, records(1, 2)])),
  'rebuilt_before_publish/dt=1/a.json': '{"id":1,"geo":{"x":1}}\n',
};

export const EXPIRED_FILES = ['clicks/dt=1/a.json', 'clicks/dt=2/a.json', 'rebuilt_before_publish/dt=1/a.json'];

export const SECOND_FILES = {
  'clicks/dt=3/a.json': records(5),
  ...Object.fromEntries(INTERRUPTED.map((table) => [`${table}/dt=1/b.json`, `${records(3)}not JSON\n`])),
  'rebuilt_before_publish/dt=2/a.json': '{"id":2,"geo":{"y":2}}\n',
};
