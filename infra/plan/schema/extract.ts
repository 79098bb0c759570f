import { type Static, Type } from '@sinclair/typebox';
import {
  amount,
  choice,
  either,
  flag,
  list,
  named,
  names,
  optional,
  settings,
  sql,
  text,
  topLevel,
  whole,
} from './builders.js';
import { duration, inherit, lakeTarget, masks, planKeys, tableName } from './common.js';

const read = settings(
  {
    connections: optional(whole(1, 'Readers at once. Default: 1.', 1000)),
    by: optional(text("The column that divides the rows among readers. Default: the table's key.")),
    bounds: optional(
      Type.Unsafe<(string | number)[]>({
        description: 'The low and high value of `by`. They divide and never filter. Default: the real spread.',
        type: 'array',
        items: { type: ['string', 'number'] },
        minItems: 2,
        maxItems: 2,
      }),
    ),
  },
  'How one table or part is read.',
);

const listedParts = list(
  settings(
    {
      where: optional(sql("The condition that picks this part's rows.")),
      query: optional(sql("The SELECT that gives this part's rows.")),
      expectRows: optional(whole(0, 'The part fails unless it has exactly so many rows.')),
      read: optional(read),
    },
    'One part: either `where` or `query`.',
  ),
  'The parts, one by one.',
  1,
);

const parts = either(
  listedParts,
  settings(
    {
      by: optional(text("The column to cut by. Default: the table's key.")),
      count: optional(whole(1, 'So many parts.', 1000)),
      rows: optional(whole(1, 'Parts of about so many rows.')),
      list: optional(listedParts),
      parallel: optional(whole(1, 'Parts at once. Default: 1.', 1000)),
    },
    'One of `count`, `rows` and `list`. With none, a large table is cut by its size.',
  ),
  'Cuts the table into parts that are loaded, verified and resumed each by itself.',
);

const incremental = settings(
  {
    cursor: names('The column that grows as rows change. Of several, the first that is not NULL counts.', 1),
    mode: optional(
      choice(['append', 'merge'], 'Add each row read, or replace the one with its key. Default: merge with a `key`.'),
    ),
    key: optional(names("The columns that identify a row. Default under `mode: merge`: the table's primary key.")),
    lookback: optional(
      either(
        duration('For a date or time cursor.'),
        amount('For a number cursor.'),
        'How far before the saved cursor to read again, for rows that commit late.',
      ),
    ),
    deletes: optional(
      either(
        flag('Remove them, or leave them as they are.'),
        choice(['mark'], 'Keep them, and set their `_deleted_at`.'),
        'What becomes of rows that are gone from the source. Default: false.',
      ),
    ),
  },
  'After the first load, read only what changed.',
);

const tableSettings = {
  where: optional(sql('A condition in the SQL of the source. Only rows that meet it are read.')),
  columns: optional(names('Read only these columns. One that the source gains later stays out. Default: all.', 1)),
  parts: optional(parts),
  read: optional(read),
  partitionBy: optional(names('Lake partitions: columns, or year(), month() or day() of one.')),
  clean: optional(
    settings(
      {
        trim: optional(flag('Take spaces off both ends of text. Default: false.')),
        dedupe: optional(flag('Keep one of each set of equal rows. Default: false.')),
      },
      'Changes to the rows. All are off unless asked for.',
    ),
  ),
  verify: optional(choice(['counts', 'values'], 'What must match the source before publishing. Default: counts.')),
  mask: optional(masks),
  rename: optional(named(text('The name in the lake.'), 'Source column -> lake column.')),
  types: optional(named(text('Such as string, bigint or decimal(12,2).'), 'Column -> its type in the lake.')),
  onBadValue: optional(choice(['fail', 'nullify'], 'For a value that its lake type cannot hold. Default: fail.')),
  incremental: optional(incremental),
  audit: optional(flag('Add the columns `_loaded_at` and `_run_id`. Default: false.')),
};

const table = settings(
  {
    from: optional(text('The source table, as [[catalog.]schema.]table. A * stands for any characters.')),
    except: optional(names('Tables that a wildcard leaves out. They may hold * too.')),
    inherit: optional(inherit),
    name: optional(tableName("The lake table. Default: the source table's name.")),
    query: optional(sql('One SELECT, in the SQL of the source, in place of `from`. It needs a `name`.')),
    after: optional(names('Tables of this plan to wait for. If one fails, this one is SUSPENDED.')),
    expectRows: optional(whole(0, 'The table fails unless it has exactly so many rows.')),
    ...tableSettings,
  },
  'A table, a wildcard or a query.',
);

export const extractPlan = topLevel(
  {
    kind: choice(['extract'], 'Copies tables of a database into the lake.'),
    ...planKeys,
    target: lakeTarget,
    defaults: optional(settings(tableSettings, 'Table settings for every table.')),
    tables: list(table, 'What to copy. A named entry overrides a wildcard.', 1),
  },
  'A plan that copies tables of a database into the lake.',
);

export type ExtractSpec = Static<typeof extractPlan>;
export type ExtractTableSpec = Static<typeof table>;
export type PartsSpec = Static<typeof parts>;
export type ReadSpec = Static<typeof read>;
export type IncrementalSpec = Static<typeof incremental>;
