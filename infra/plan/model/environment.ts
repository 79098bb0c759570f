export interface Environment {
  readonly name: string;
  /** Relative to the repository root, with forward slashes. */
  readonly file: string;
  /** `s3://bucket[/prefix]` or an absolute folder, with no slash at the end. */
  readonly lake: string;
  /** Absent: the environment runs on this machine. */
  readonly aws?: AwsSettings;
  /** The connection that also keeps the run tables. */
  readonly metastore?: string;
  /** The secret that keys `mask: hash`. */
  readonly maskKey?: string;
  readonly connections: Readonly<Record<string, Connection>>;
}

export interface AwsSettings {
  readonly account: string;
  readonly region: string;
  readonly stateBucket: string;
  /** `owner/repository`, which may deploy through OIDC. */
  readonly github?: string;
  /** The start of GitHub's `sub` claim, where it is not `repo:<owner>/<repository>`. */
  readonly githubSubjectPrefix?: string;
  /** The ARN of GitHub's OIDC provider, where the account has one already. */
  readonly oidcProvider?: string;
  /** Buckets of the lake or the state that are there already: they are used, never created or configured. */
  readonly existingBuckets?: readonly string[];
  /** The ARN of the policy that bounds every role. */
  readonly permissionsBoundary?: string;
  /** The ARN of the key that encrypts the buckets that lakeplan creates, the state and Athena's results. */
  readonly kmsKey?: string;
  /** Whether jobs log the stack trace of each failure. */
  readonly stackTraces?: boolean;
  readonly network:
    | { readonly cidr: string }
    | { readonly subnets: readonly string[]; readonly securityGroups: readonly string[] };
  readonly notify: readonly string[];
  /** Put before each catalog database's name; empty by default. */
  readonly catalogPrefix: string;
}

export interface Connection {
  readonly name: string;
  /** `files` is a folder or an S3 prefix; a cdc plan replays it as `<topic>.jsonl` files. */
  readonly type: 'jdbc' | 'files' | 'kafka';
  /** As written, except that a folder is absolute. It never holds a password. */
  readonly url: string;
  /** Earlier URLs of the same data: what was loaded from one of them need not be read again. */
  readonly formerly?: readonly string[];
  /** A Secrets Manager name or ARN, or `env:VAR`. */
  readonly secret?: string;
  readonly maxConnections: number;
  readonly maxRowsPerSecond?: number;
  readonly window?: Window;
  /** In seconds. Absent: the default, which `yieldSeconds` knows. */
  readonly yieldAfter?: number;
  readonly backOff?: BackOff;
  readonly tls?: { readonly mode: 'disable' | 'require' | 'verify-ca' | 'verify-full'; readonly secret?: string };
  /** Absent: the columnar reader wherever it gives the same result. */
  readonly reader?: 'jdbc';
  readonly crawl: boolean;
  /** `jar` is `s3://...` or an absolute path. */
  readonly driver?: { readonly jar: string; readonly class?: string };
}

/** Reading waits while any of these holds. */
export interface BackOff {
  readonly activeSessions?: number;
  /** In seconds. */
  readonly replicationLag?: number;
  readonly query?: string;
}

export type Weekday = 'mon' | 'tue' | 'wed' | 'thu' | 'fri' | 'sat' | 'sun';

/** The hours in which a source may be read. `to` at or before `from` ends on the next day. */
export interface Window {
  /** `HH:MM`. */
  readonly from: string;
  readonly to: string;
  readonly timezone: string;
  /** The days on which the window opens; absent: every day. */
  readonly days?: readonly Weekday[];
}
