import type { Static, TUnsafe } from '@sinclair/typebox';
import { choice, list, named, names, optional, settings, text, textLike, topLevel, whole } from './builders.js';
import { identifier, planKeys, tableName } from './common.js';

function topic(description: string): TUnsafe<string> {
  return textLike(/^(?!\.\.?$)[\w.-]{1,249}$/, 'a Kafka topic: up to 249 letters, digits, . _ or -', description);
}

const tableSettings = {
  topic: optional(topic('The topic that carries the changes. Required, here or in `defaults`.')),
  key: optional(names('The columns that identify a row. Required, here or in `defaults`.', 1)),
  columns: optional(named(text('A PostgreSQL type.'), 'Column -> PostgreSQL type. The others are inferred.')),
  whenAbsent: optional(choice(['unchanged', 'nullify'], 'For a column missing from an update. Default: unchanged.')),
};

const table = settings(
  {
    from: text('schema-name.table-name, as in the messages.'),
    name: optional(tableName("The history table. Default: the source table's name.")),
    ...tableSettings,
    lobs: optional(
      settings(
        {
          columns: names('The large columns.', 1),
          maxBytes: optional(whole(1, 'The size at which DMS cuts them. Default: 32768.')),
          connection: text('The database from which whole values are fetched.'),
        },
        'Large values that the stream cuts short.',
      ),
    ),
    publish: optional(topic('A topic to which completed rows go out again, in DMS format.')),
  },
  'A table whose changes are kept.',
);

const join = settings(
  {
    table: text('A table of this plan.'),
    match: named(text('A column of the joined table.'), 'Column of `from`, or table.column -> column of this table.'),
    type: optional(choice(['inner', 'left'], 'Default: inner.')),
  },
  'A table to join.',
);

const report = settings(
  {
    name: tableName("The report's history table."),
    from: text('The table of this plan that gives the report its rows and its key.'),
    joins: optional(list(join, 'Further tables, in order.')),
    columns: named(text('table.column'), 'Report column -> the table.column that fills it.'),
    topic: optional(topic('A topic through which the joined rows pass, as DMS inserts.')),
  },
  'A join of history tables, with a history of its own.',
);

export const cdcPlan = topLevel(
  {
    kind: choice(['cdc'], 'Keeps the history of a change stream.'),
    ...planKeys,
    target: settings(
      {
        connection: text('A PostgreSQL or Aurora connection.'),
        schema: identifier('The schema of the history tables.'),
      },
      'Where the history goes.',
    ),
    defaults: optional(settings(tableSettings, 'Table settings for every table.')),
    tables: list(table, 'The tables to follow.', 1),
    reports: optional(list(report, 'Joins that are kept up to date.')),
  },
  'A plan that keeps every version of every row from a DMS change stream.',
);

export type CdcSpec = Static<typeof cdcPlan>;
export type ReportSpec = Static<typeof report>;
