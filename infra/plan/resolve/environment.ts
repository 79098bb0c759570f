import { resolve } from 'node:path';
import { nameOf } from '../document/files.js';
import type { Place } from '../document/place.js';
import type { AwsSettings, BackOff, Connection, Environment, Window } from '../model/index.js';
import type { AwsSpec, BackOffSpec, ConnectionSpec, EnvironmentSpec, WindowSpec } from '../schema/environment.js';
import { syntaxOf } from '../sql/syntax.js';
import { secondsOf } from '../text/quantities.js';
import { listOf } from './common.js';
import { sqlReader } from './sql.js';
import { resolveTimezone } from './timezone.js';

export function resolveEnvironment(spec: Partial<EnvironmentSpec>, place: Place, root: string): Environment {
  const connections = Object.entries(spec.connections ?? {}).map(([name, connection]) => [
    name,
    { name, ...resolveConnection(connection, place.at('connections', name), root) },
  ]);
  return {
    name: nameOf(place.file.path),
    file: place.file.path,
    lake: resolveLocation(spec.lake ?? '', root),
    aws: spec.aws && resolveAws(spec.aws),
    metastore: spec.metastore,
    maskKey: spec.maskKey,
    connections: Object.fromEntries(connections),
  };
}

/** A URL without a slash at its end, or an absolute path. */
function resolveLocation(text: string, root: string): string {
  const location = text.replace(/^file:\/\//, '');
  return location.includes('://') ? location.replace(/\/$/, '') : resolve(root, location);
}

function resolveAws({ network = {}, notify = [], catalogPrefix = '', ...rest }: AwsSpec): AwsSettings {
  const { cidr = '10.80.0.0/16', subnets, securityGroups = [] } = network;
  return { ...rest, network: subnets ? { subnets, securityGroups } : { cidr }, notify, catalogPrefix };
}

export function connectionType(url: string): Connection['type'] {
  return /^jdbc:/i.test(url) ? 'jdbc' : url.startsWith('kafka://') ? 'kafka' : 'files';
}

function resolveConnection(spec: ConnectionSpec, place: Place, root: string): Omit<Connection, 'name'> {
  const resolveUrl = (url: string): string => (connectionType(url) === 'files' ? resolveLocation(url, root) : url);
  const formerly = listOf(spec.formerly).map(resolveUrl);
  return {
    type: connectionType(spec.url),
    url: resolveUrl(spec.url),
    formerly: formerly.length > 0 ? formerly : undefined,
    secret: spec.secret,
    maxConnections: spec.maxConnections ?? 4,
    maxRowsPerSecond: spec.maxRowsPerSecond,
    window: spec.window && resolveWindow(spec.window, place.at('window')),
    yieldAfter: spec.yieldAfter === undefined ? undefined : secondsOf(spec.yieldAfter),
    backOff: spec.backOff && resolveBackOff(spec.backOff, spec.url, place.at('backOff')),
    tls: spec.tls && { mode: 'verify-full', ...spec.tls },
    reader: spec.reader === 'jdbc' ? 'jdbc' : undefined,
    crawl: spec.crawl ?? false,
    driver: spec.driver && { ...spec.driver, jar: resolveLocation(spec.driver.jar, root) },
  };
}

function resolveBackOff({ activeSessions, replicationLag, query }: BackOffSpec, url: string, place: Place): BackOff {
  return {
    activeSessions,
    replicationLag: replicationLag === undefined ? undefined : secondsOf(replicationLag),
    query: sqlReader([syntaxOf(url)])(query, 'query', place.at('query')),
  };
}

function resolveWindow({ from, to, timezone, days }: WindowSpec, place: Place): Window {
  const clock = (time: string): string => time.padStart(5, '0').replace('24:00', '00:00');
  return { from: clock(from), to: clock(to), timezone: resolveTimezone(timezone, place.at('timezone')), days };
}
