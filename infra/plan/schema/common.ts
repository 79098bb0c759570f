import { type Static, type TUnsafe, Type } from '@sinclair/typebox';
import { choice, either, flag, named, names, optional, settings, text, textLike, whole } from './builders.js';

export const workerType = choice(
  ['G.025X', 'G.1X', 'G.2X', 'G.4X', 'G.8X', 'G.12X', 'G.16X', 'R.1X', 'R.2X', 'R.4X', 'R.8X'],
  'A Glue worker type. Default: G.1X.',
);

export const timezone = text('An IANA time zone, such as Europe/London. Default: UTC.');

export function identifier(description: string): TUnsafe<string> {
  return textLike(/^[A-Za-z][\w -]{0,127}$/, 'a letter and up to 127 more letters, digits, _ - or spaces', description);
}

export function tableName(description: string): TUnsafe<string> {
  return textLike(/^[^./\\*]{1,200}$/, 'a name of at most 200 characters, without . / \\ or *', description);
}

export function duration(description: string): TUnsafe<string> {
  return textLike(/^\d{1,9} ?[smhd]$/, 'a length of time, such as 30s, 10m, 2h or 1d', description);
}

const schedule = either(
  text('on-merge, none, continuous (cdc only), or a cron expression in UTC.'),
  settings(
    {
      cron: optional(text('A Unix cron expression (five fields) or an AWS one (six).')),
      at: optional(text('One start, such as 2027-06-01T22:00.')),
      timezone: optional(timezone),
    },
    'Either `cron` or `at`.',
  ),
  'When the plan starts: { cron }, { at }, on-merge (default), none, or continuous (cdc only).',
);

/** The keys that every kind of plan has. */
export const planKeys = {
  description: optional(text('What the plan is for. It changes nothing.')),
  owner: optional(text('The team or person who answers for the plan.')),
  source: text('The connection to read, by its name in the environments.'),
  schedule: optional(schedule),
  environments: optional(names("Where to deploy. Default: every environment that has the plan's connections.", 1)),
  active: optional(flag('false: deployed, but never started by a schedule or a merge. Default: true.')),
  concurrency: optional(whole(1, 'How many tables are worked on at once. Default: 4.', 1000)),
  workers: optional(
    settings(
      {
        type: optional(workerType),
        count: optional(whole(2, 'Workers, one of which is the driver. Default: ceil(read connections / 4) + 1.', 299)),
      },
      'The size of the Glue job.',
    ),
  ),
};

export const lakeTarget = settings(
  {
    database: identifier('The lake database: a folder of the lake, and a database in the catalog.'),
    format: optional(choice(['parquet', 'csv', 'json', 'iceberg'], 'Default: parquet.')),
    compression: optional(text('One that the format has. Default: snappy for Parquet and Iceberg, none for text.')),
    fileSize: optional(
      either(
        textLike(/^\d+(\.\d+)? ?([KkMmGg]i?)?[Bb]$/, 'a size, such as 128MB or 1GB', 'A size with its unit.'),
        whole(1, 'Bytes.'),
        'The size that files aim for. Default: 128MB.',
      ),
    ),
    files: optional(whole(1, 'Exactly so many files in each partition, whatever `fileSize` says.', 10_000)),
  },
  'Where the tables go, and in what form.',
);

export const masks = named(
  choice(
    ['drop', 'nullify', 'hash', 'last4', 'none'],
    'Leave it out; store NULL, a keyed hash or its last four characters; or keep it in clear on purpose.',
  ),
  'Column -> what becomes of its values before they reach the lake.',
);

export const inherit = flag(
  "Start from the settings of the wildcard that matches this entry's tables. Default: false.",
);

const planBase = Type.Object(planKeys);
export type PlanBaseSpec = Static<typeof planBase>;
export type ScheduleSpec = Static<typeof schedule>;
export type LakeTargetSpec = Static<typeof lakeTarget>;
