// Whether two connections lead to one database, as far as their URLs show.
import { addressOf } from '../edits/fingerprint.js';
import type { Connection } from '../model/index.js';

const USUAL_PORTS = /:(5432|3306|1433|1521)(?=$|[/;:])/;

export function isSameDatabase(one: Connection, other: Connection): boolean {
  const addresses = ({ url, formerly = [] }: Connection): string[] => [url, ...formerly].map(plainAddress);
  return addresses(one).some((address) => addresses(other).includes(address));
}

/** The other connections to the same database that have a limit which this one lacks, each with those limits. */
export function stricterTwins(connection: Connection, all: readonly Connection[]): [twin: string, limits: string[]][] {
  return all.flatMap((twin): [string, string[]][] => {
    if (twin.name === connection.name || twin.type !== 'jdbc' || !isSameDatabase(twin, connection)) return [];
    const limits = [
      ...(twin.window && JSON.stringify(twin.window) !== JSON.stringify(connection.window) ? ['window'] : []),
      ...((twin.maxRowsPerSecond ?? Infinity) < (connection.maxRowsPerSecond ?? Infinity) ? ['maxRowsPerSecond'] : []),
      ...(twin.backOff && !connection.backOff ? ['backOff'] : []),
    ];
    return limits.length > 0 ? [[twin.name, limits]] : [];
  });
}

function plainAddress(url: string): string {
  return addressOf(url)
    .replace(/^jdbc:[^/]*\/\/[^/;]*/i, (server) => server.toLowerCase())
    .replace('jdbc:mariadb:', 'jdbc:mysql:')
    .replace('//localhost', '//127.0.0.1')
    .replace(USUAL_PORTS, '')
    .replace(/;(currentSchema|options)=[^;]*/gi, '');
}
