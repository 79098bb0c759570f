export interface Driver {
  /** The coordinates by which a local run fetches it. Absent: the user supplies the jar. */
  readonly maven?: string;
  /** What the driver needs beside itself. Glue gets these from the deploy. */
  readonly companions?: readonly string[];
  /** Whether Glue 5.1 brings a driver for these URLs, and has a JDBC connection type for them. */
  readonly inGlue: boolean;
  /** Whether lakeplan can ask the database whom it blocks, and how busy it is. */
  readonly watchable?: boolean;
}

/** By the word after `jdbc:`. All else about a database is in its file under `lakeplan_jobs/dialects`. */
const DRIVERS: Readonly<Record<string, Driver>> = {
  postgresql: { watchable: true, maven: 'org.postgresql:postgresql:42.7.3', inGlue: true },
  yugabytedb: { maven: 'org.postgresql:postgresql:42.7.3', inGlue: true },
  mysql: { watchable: true, maven: 'com.mysql:mysql-connector-j:8.0.33', inGlue: true },
  mariadb: { watchable: true, maven: 'com.mysql:mysql-connector-j:8.0.33', inGlue: true },
  sqlserver: { watchable: true, maven: 'com.microsoft.sqlserver:mssql-jdbc:10.2.0.jre17', inGlue: true },
  oracle: {
    watchable: true,
    maven: 'com.oracle.database.jdbc:ojdbc11:23.3.0.23.09',
    // Without it, a database in a character set such as ZHS16GBK refuses the login.
    companions: ['com.oracle.database.nls:orai18n:23.3.0.23.09'],
    inGlue: true,
  },
  sybase: { inGlue: false },
};

/** `postgresql` for `jdbc:postgresql://...`. */
export function jdbcScheme(url: string): string | undefined {
  return /^jdbc:([^:]+):/i.exec(url)?.[1]?.toLowerCase();
}

export function driverFor(url: string): Driver | undefined {
  const scheme = jdbcScheme(url) ?? '';
  return Object.hasOwn(DRIVERS, scheme) ? DRIVERS[scheme] : undefined;
}
