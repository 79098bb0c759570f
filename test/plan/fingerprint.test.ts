import { describe, expect, test } from 'vitest';
import { fingerprintOf, mergeRead, partId } from '../../infra/plan/edits/fingerprint.js';

const read = { connections: 1 };
const extractEntry = {
  name: 'orders',
  from: 'public.orders',
  except: [],
  read,
  partitionBy: [],
  after: [],
  clean: { trim: false, dedupe: false },
  verify: 'counts',
  mask: {},
  rename: {},
  types: {},
  onBadValue: 'fail',
};

function fingerprint({ table = {}, plan = {}, target = {}, connection = {}, environment = {} } = {}) {
  const deployment = {
    plan: {
      kind: 'extract',
      source: 'shop',
      target: { database: 'raw', format: 'parquet', compression: 'snappy', fileSizeBytes: 1000, ...target },
      ...plan,
    },
    environment: { connections: { shop: { url: 'jdbc:postgresql://db/shop', ...connection } }, ...environment },
  };
  return fingerprintOf(deployment as never, { ...extractEntry, ...table } as never);
}

const listed = (...conditions: string[]) => ({
  type: 'listed',
  parallel: 1,
  list: conditions.map((where) => ({ where, read })),
});

test('keeps the digests that earlier releases stored', () => {
  expect(fingerprint({ table: { parts: listed('id < 5') } })).toMatchInlineSnapshot(`
    {
      "parts": [
        "d784c59edf20eacf",
      ],
      "settings": {
        "from": "1bf4f2eb13635af2",
        "kind": "a70f3e82cb32b3c2",
        "source": "e38d35519286862c",
        "target.database": "9d8744a6865137f4",
      },
    }
  `);
});

describe('a merge', () => {
  test('reads all of a new table', () => {
    expect(mergeRead(undefined, fingerprint())).toEqual({ reads: 'all', because: [] });
  });

  test.each([
    { plan: { owner: 'dba', concurrency: 9, schedule: { type: 'none' }, workers: { type: 'G.2X', count: 9 } } },
    { table: { after: ['customers'], read: { connections: 8, by: 'id' }, expectRows: 3, verify: 'values' } },
    { table: { parts: { type: 'cut', count: 10, parallel: 2 } } },
    { table: { name: undefined, from: 'public.*', except: ['public.log'] } },
    { connection: { maxConnections: 1, secret: 'other', url: 'jdbc:postgresql://db/shop?connectTimeout=5' } },
    { environment: { maskKey: 'unused' } },
  ])('reads nothing after %j', (edit) => {
    expect(mergeRead(fingerprint(), fingerprint(edit))).toEqual({ reads: 'nothing' });
  });

  test.each([
    ['where', { table: { where: 'id > 1' } }],
    ['from', { table: { from: 'archive.orders' } }],
    ['from', { table: { from: 'public.orders_v2' } }],
    ['mask', { table: { mask: { email: 'drop' } } }],
    ['clean.trim', { table: { clean: { trim: true, dedupe: false } } }],
    ['incremental', { table: { incremental: { cursor: 'id', key: [], deletes: false } } }],
    ['parts', { table: { parts: listed('id < 5') } }],
    ['target.format', { target: { format: 'csv', compression: 'none' } }],
    ['source', { connection: { url: 'jdbc:postgresql://db/shop?currentSchema=eu' } }],
  ])('reads all and names %s after %j', (setting, edit) => {
    expect(mergeRead(fingerprint(), fingerprint(edit))).toEqual({ reads: 'all', because: [setting] });
  });

  test('goes on from the cursor once bad values are nullified, but not once they no longer are', () => {
    const incremental = { cursor: 'id', key: [] };
    const [failing, nullifying] = ['fail', 'nullify'].map((onBadValue) =>
      fingerprint({ table: { incremental, onBadValue } }),
    );
    expect([mergeRead(failing, nullifying).reads, mergeRead(nullifying, failing).reads]).toEqual(['nothing', 'all']);
  });

  test('reads nothing of a table that was loaded from a former address', () => {
    const url = 'jdbc:postgresql://new/shop';
    const moved = fingerprint({ connection: { url, formerly: ['jdbc:postgresql://db/shop?connectTimeout=5'] } });
    expect(mergeRead(fingerprint(), moved)).toEqual({ reads: 'nothing' });
    expect(moved.settings).toEqual(fingerprint({ connection: { url } }).settings);
    const other = fingerprint({ connection: { url: 'jdbc:postgresql://other/shop' } });
    expect(mergeRead(other, moved)).toEqual({ reads: 'all', because: ['source'] });
  });

  test.each([
    [[], 'append', 'nothing'],
    [['id'], 'merge', 'nothing'],
    [[], 'merge', 'all'],
  ])('with the key %j, spelling out the mode %s reads %s', (key, mode, reads) => {
    const of = (more = {}) => fingerprint({ table: { incremental: { cursor: 'at', key, ...more } } });
    expect(mergeRead(of(), of({ mode })).reads).toBe(reads);
  });

  test('reads all when the key of a hash changes', () => {
    const keyed = (maskKey: string) => fingerprint({ table: { mask: { email: 'hash' } }, environment: { maskKey } });
    expect(mergeRead(keyed('old'), keyed('new'))).toEqual({ reads: 'all', because: ['maskKey'] });
  });

  test('reads only the listed parts that are new, wherever they stand', () => {
    const [before, after] = [listed('a', 'b'), listed('c', 'b')].map((parts) => fingerprint({ table: { parts } }));
    const [added, removed] = ['c', 'a'].map((where) => [partId({ where, read })]);
    expect(mergeRead(before, after)).toEqual({ reads: 'parts', added, removed });
  });

  test('reads all when a part leaves a table whose duplicates were removed', () => {
    const clean = { trim: false, dedupe: true };
    const [two, three] = [listed('a', 'b'), listed('a', 'b', 'c')].map((parts) =>
      fingerprint({ table: { parts, clean } }),
    );
    expect(mergeRead(two, three).reads).toBe('parts');
    expect(mergeRead(three, two)).toEqual({ reads: 'all', because: ['parts'] });
  });
});
