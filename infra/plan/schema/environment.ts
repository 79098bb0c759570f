import type { Static, TUnsafe } from '@sinclair/typebox';
import { choice, flag, list, named, names, optional, settings, text, textLike, topLevel, whole } from './builders.js';
import { duration, timezone } from './common.js';

/** Secrets that an AWS service manages have a ! in their names: `rds!db-...`. */
function secret(description: string): TUnsafe<string> {
  return textLike(
    /^(env:[A-Za-z_]\w*|arn:aws[\w-]*:secretsmanager:[a-z0-9-]+:\d{12}:secret:[\w/+=.@!-]+|([a-z]+!)?[\w/+=.@-]{1,512})$/,
    "a Secrets Manager name or ARN, or env:VARIABLE; never the secret's value",
    `${description} A Secrets Manager name or ARN, or env:VARIABLE.`,
  );
}

function bucket(description: string): TUnsafe<string> {
  return textLike(/^[a-z0-9][a-z0-9.-]{1,61}[a-z0-9]$/, "a bucket's name, without s3://", description);
}

function clockTime(description: string): TUnsafe<string> {
  return textLike(/^(([01]?\d|2[0-3]):[0-5]\d|24:00)$/, 'a time of day, such as "22:00"', description);
}

const window = settings(
  {
    from: clockTime('When reading may start.'),
    to: clockTime('When reading must have stopped. A time at or before `from` is on the next day.'),
    timezone: optional(timezone),
    days: optional(
      list(choice(['mon', 'tue', 'wed', 'thu', 'fri', 'sat', 'sun'], 'A day.'), 'The days on which it opens.', 1),
    ),
  },
  'The hours in which the source may be read. Default: always.',
);

const backOff = settings(
  {
    activeSessions: optional(whole(1, "So many sessions or more are at work, besides lakeplan's own.")),
    replicationLag: optional(duration("The primary's replicas, or this standby, are so far behind or further.")),
    query: optional(text('A SELECT whose first value is true, or above 0, while the database is busy.')),
  },
  'Reading waits, holding no lock, while any of these holds.',
);

const connection = settings(
  {
    url: text('A JDBC URL, kafka://host:port, s3://bucket/prefix, or a folder. Never with a password.'),
    formerly: optional(names('Earlier URLs of the same data. Tables that were loaded from one of them are kept.')),
    secret: optional(secret('The JSON {"username": .., "password": ..}.')),
    maxConnections: optional(whole(1, 'Connections at once, of all plans together. Default: 4.', 10_000)),
    maxRowsPerSecond: optional(whole(1, 'The most rows to read in a second. Default: no limit.')),
    window: optional(window),
    yieldAfter: optional(duration('A read that blocks another session for so long lets go of the table. Default: 5s.')),
    backOff: optional(backOff),
    tls: optional(
      settings(
        {
          mode: optional(choice(['disable', 'require', 'verify-ca', 'verify-full'], 'Default: verify-full.')),
          secret: optional(secret('The JSON of PEM texts {"ca": .., "cert": .., "key": ..}.')),
        },
        'Encryption, and what is checked of the server.',
      ),
    ),
    reader: optional(
      choice(['auto', 'jdbc'], 'Default: auto, the columnar reader wherever it gives the same result as JDBC.'),
    ),
    crawl: optional(flag("Also catalog the source's own schema with a Glue crawler. Default: false.")),
    driver: optional(
      settings(
        {
          jar: text('s3://bucket/key.jar, or a file for a local environment.'),
          class: optional(textLike(/^[\w$]+(\.[\w$]+)*$/, 'the name of a Java class', "The driver's class.")),
        },
        'A JDBC driver that lakeplan does not bring.',
      ),
    ),
  },
  'A database, a place with files, or a Kafka cluster.',
);

const network = settings(
  {
    cidr: optional(text('The addresses of a new VPC, which gets a NAT and a fixed IP. Default: 10.80.0.0/16.')),
    subnets: optional(list(textLike(/^subnet-\w+$/, 'a subnet id', 'A subnet.'), 'Private subnets of your VPC.', 1)),
    securityGroups: optional(list(textLike(/^sg-\w+$/, 'a security group id', 'A group.'), 'Groups for the jobs.', 1)),
  },
  'Either `cidr`, or `subnets` and `securityGroups`.',
);

const aws = settings(
  {
    account: textLike(/^\d{12}$/, 'the 12 digits of an AWS account', 'The AWS account.'),
    region: textLike(/^[a-z]{2,4}(-[a-z]+)+-\d+$/, 'an AWS region, such as eu-west-1', 'The AWS region.'),
    stateBucket: bucket("The bucket of Terraform's state."),
    existingBuckets: optional(
      list(bucket('A bucket.'), 'Lake or state buckets that are there already, and are left as they are.'),
    ),
    github: optional(textLike(/^[\w.-]+\/[\w.-]+$/, 'owner/repository', 'The repository that may deploy, by OIDC.')),
    githubSubjectPrefix: optional(
      textLike(
        /^[\w.:@/-]+$/,
        'like repo:acme@1/plans@2',
        "The start of GitHub's `sub` claim, to trust only that one.",
      ),
    ),
    oidcProvider: optional(
      textLike(
        /^arn:aws[\w-]*:iam::\d{12}:oidc-provider\/[\w./-]+$/,
        "an OIDC provider's ARN",
        "GitHub's OIDC provider, where the account has one already.",
      ),
    ),
    permissionsBoundary: optional(
      textLike(
        /^arn:aws[\w-]*:iam::(\d{12}|aws):policy\/[\w+=,.@/-]+$/,
        "an IAM policy's ARN",
        'The permissions boundary of every role that lakeplan makes.',
      ),
    ),
    kmsKey: optional(
      textLike(
        /^arn:aws[\w-]*:kms:[a-z0-9-]+:\d{12}:key\/[\w-]+$/,
        "a KMS key's ARN, not an alias",
        "Your key for the buckets that lakeplan creates, the state and query results. Default: S3's own keys.",
      ),
    ),
    stackTraces: optional(flag('Whether jobs log the stack trace of each failure. Default: false.')),
    network: optional(network),
    notify: optional(
      list(textLike(/^[\w.+'=-]+@[\w-]+(\.[\w-]+)+$/, 'a mail address', 'An address.'), 'Who hears how runs end.'),
    ),
    catalogPrefix: optional(
      textLike(
        /^([a-z][a-z0-9_]{0,63})?$/,
        'lower-case letters, digits and _, such as dev_',
        "Put before each catalog database's name. Needed where environments share an account and region.",
      ),
    ),
  },
  'Where on AWS. Without it, the environment runs on this machine.',
);

export const environment = topLevel(
  {
    lake: text('s3://bucket[/prefix], or a folder relative to the repository root.'),
    aws: optional(aws),
    metastore: optional(text('A database connection that also keeps the run tables.')),
    maskKey: optional(secret('The key of `mask: hash`.')),
    connections: optional(named(connection, 'The sources and targets, by the names that plans use.')),
  },
  'Where plans run: a lake, and the addresses and secrets of their connections.',
);

export type EnvironmentSpec = Static<typeof environment>;
export type AwsSpec = Static<typeof aws>;
export type ConnectionSpec = Static<typeof connection>;
export type BackOffSpec = Static<typeof backOff>;
export type WindowSpec = Static<typeof window>;
