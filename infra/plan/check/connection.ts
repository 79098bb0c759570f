import type { Place } from '../document/place.js';
import { holdsPassword } from '../document/secrets.js';
import { driverFor, jdbcScheme } from '../libraries/drivers.js';
import type { Connection } from '../model/index.js';
import { connectionType } from '../resolve/environment.js';
import { checkTls } from './tls.js';

const S3_URL = /^s3:\/\/[a-z0-9][a-z0-9.-]{1,61}[a-z0-9](\/(?!\.\.?(\/|$))[^/*?$\\\p{Cc}]+)*$/u;
const KAFKA_URL = /^kafka:\/\/([\w.-]+|\[[\da-f:]+\]):\d+(,([\w.-]+|\[[\da-f:]+\]):\d+)*$/i;
const DATABASE_URL = /^(postgres|postgresql|mysql|mariadb|sqlserver|oracle):\/\//i;
/** Such as `[IP_ADDRESS]`, or a URL that is only its scheme. */
export const PLACEHOLDER = /\[[A-Z_]{4,}\]|^jdbc:\w+:$/;

const HAS_PASSWORD =
  'The URL holds a password. Name a secret in `secret`, and change the password if it was ever committed.';

/** The settings that mean nothing for each type, and are refused so that nobody relies on them. */
const NOT_FOR = {
  jdbc: [],
  kafka: ['driver', 'crawl', 'yieldAfter', 'backOff'],
  files: ['driver', 'crawl', 'secret', 'tls', 'yieldAfter', 'backOff'],
} as const;

export const TYPE_IN_WORDS = { jdbc: 'a database', kafka: 'a Kafka cluster', files: 'a place with files' } as const;

export function checkConnection(connection: Connection, place: Place): void {
  const { type, driver } = connection;
  const url = place.at('url');
  if (holdsPassword(url.text)) url.error('secret', HAS_PASSWORD);
  else if (type === 'jdbc') checkDatabase(connection, place);
  else if (type === 'files') checkLocation(connection.url, url);
  else if (!KAFKA_URL.test(connection.url)) url.error('url', 'A Kafka URL is kafka://host:port[,host:port].');
  for (const key of NOT_FOR[type].filter((setting) => connection[setting])) {
    place.at(key).error('settings', `\`${key}\` does not apply to ${TYPE_IN_WORDS[type]}. Remove it.`);
  }
  checkFormerUrls(connection, place.at('formerly'));
  checkTls(connection, place);
  if (type === 'jdbc') checkGivingWay(connection, place);
  if (driver) checkLocation(driver.jar, place.at('driver', 'jar'));
}

function checkGivingWay({ url, yieldAfter, backOff, maxConnections }: Connection, place: Place): void {
  const { activeSessions, replicationLag } = backOff ?? {};
  if (backOff && Object.values(backOff).every((limit) => limit === undefined))
    place.at('backOff').error('settings', '`backOff` needs `activeSessions`, `replicationLag` or `query`.');
  if (replicationLag === 0)
    place
      .at('backOff', 'replicationLag')
      .error('settings', 'With a lag of 0, nothing would ever be read. Give 1s or more.');
  if (!driverFor(url)?.watchable && (yieldAfter ?? activeSessions ?? replicationLag) !== undefined) {
    place
      .at(yieldAfter === undefined ? 'backOff' : 'yieldAfter')
      .error('settings', `lakeplan cannot watch the sessions of jdbc:${jdbcScheme(url)}. Use \`backOff.query\` alone.`);
  } else if (maxConnections === 1 && (backOff || yieldAfter !== undefined)) {
    const message =
      'Watching takes a connection. With only 1, a read that has begun does not give way. Allow 2 or more.';
    place.at('maxConnections').warning('settings', message);
  }
}

function checkFormerUrls({ type, formerly = [] }: Connection, place: Place): void {
  for (const [index, url] of formerly.entries()) {
    const at = place.at(index).exists ? place.at(index) : place;
    if (holdsPassword(url)) at.error('secret', HAS_PASSWORD);
    else if (connectionType(url) !== type)
      at.error('url', `\`formerly\` takes this connection's earlier \`url\`, which was ${TYPE_IN_WORDS[type]} too.`);
  }
}

/** Of a lake, a folder of source files or a jar. */
export function checkLocation(location: string, place: Place): void {
  if (DATABASE_URL.test(location)) {
    place.error('url', 'A database takes a JDBC URL, such as jdbc:postgresql://host:5432/database.');
  } else if (location.includes('://') && !S3_URL.test(location)) {
    place.error('url', 'This must be a path, or s3://bucket[/prefix] with a lower-case bucket and no * ? $ or //.');
  } else if (/^~|\p{Cc}/u.test(place.text)) {
    place.error(
      'url',
      'A path is relative to the repository root, or absolute. It cannot hold ~ or control characters.',
    );
  }
}

function checkDatabase({ url, driver }: Connection, place: Place): void {
  const known = driverFor(url);
  if (!jdbcScheme(url)) place.at('url').error('url', 'A JDBC URL is like jdbc:postgresql://host:5432/database.');
  else if (!driver && !known?.maven) {
    // The jar of a database that lakeplan knows may be yet to come, and nothing else in the file is in doubt.
    const message = `lakeplan brings no driver for jdbc:${jdbcScheme(url)}. Name its jar in \`driver\` before a plan runs.`;
    place.at(known ? 'driver' : 'url')[known ? 'warning' : 'error']('driver', message);
  }
  if (PLACEHOLDER.test(url)) place.at('url').warning('url', "Fill in the database's address.");
}
