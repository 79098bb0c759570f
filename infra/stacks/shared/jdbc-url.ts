// A connection's URL as Glue's own JDBC connections and crawlers want it.
import { jdbcScheme } from '../../plan/libraries/drivers.js';

const ALIASES: Readonly<Record<string, string>> = { mariadb: 'mysql', yugabytedb: 'postgresql' };
const PORTS: Readonly<Record<string, number>> = { postgresql: 5432, mysql: 3306, sqlserver: 1433 };
const ORACLE_HOST = /^jdbc:oracle:thin:@(?:\/\/)?([\w.-]+)(:\d+)?(?=[/:]\w)/i;

/** Glue knows each family of databases by one scheme, assumes no port, and has a spelling of its own for Oracle. */
export function glueUrl(url: string): string {
  const written = jdbcScheme(url) ?? '';
  if (written === 'oracle')
    return url.replace(ORACLE_HOST, (_all, host, port = ':1521') => `jdbc:oracle:thin://@${host}${port}`);
  const scheme = ALIASES[written] ?? written;
  const rest = url.slice(`jdbc:${written}:`.length);
  return `jdbc:${scheme}:${rest.replace(/^\/\/[\w.-]+(?=[/;?]|$)/, (host) => `${host}:${PORTS[scheme]}`)}`;
}

/** The crawler's path to every schema and table of the URL's database. */
export function crawlPath(url: string): string {
  const database = /;\s*database(?:Name)?=([^;]+)/i.exec(url) ?? /[/:]([^/:?;]+)$/.exec(url.replace(/[?;].*/, ''));
  const name = database?.[1];
  return name && !/^\d+$/.test(name) ? `${name}/%` : '%';
}
