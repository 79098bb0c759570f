import type { Connection, Environment } from '../../plan/model/index.js';
import { code, number } from '../markdown/text.js';
import type { Alert, AlertKind, SettingChange, Sides } from '../model.js';
import { changedSettings, flatten, type Named, pairByName, type Settings } from './settings.js';
import { opensNewHours, windowText } from './windows.js';

/** From the weakest. With no setting the driver chooses, and may or may not encrypt. */
const TLS_MODES = ['disable', undefined, 'require', 'verify-ca', 'verify-full'];

/** The settings that decide where data comes from, where it goes, and who can reach it. */
const ACCESS =
  /^(lake|maskKey|metastore|aws\.(?!notify$).+|connections\..+\.(url|secret|crawl|driver\.jar|driver\.class))$/;

export function environmentSettings({ lake, aws, metastore, maskKey, connections }: Environment): Settings {
  const described = Object.values(connections).map(({ name, type: _type, window, crawl, ...rest }) => [
    name,
    { ...rest, crawl: crawl || undefined, window: window && windowText(window) },
  ]);
  const account = aws && { ...aws, notify: aws.notify.toSorted() };
  return flatten({ lake, aws: account, metastore, maskKey, connections: Object.fromEntries(described) });
}

export function environmentAlerts({ name, before, after }: Named<Environment>, now: Date): Alert[] {
  if (!after) {
    const left = before?.aws
      ? ' Nothing deploys to it any more: what is on AWS stays, and its schedules keep running.'
      : '';
    return [{ kind: 'access-changed', message: `Environment ${code(name)} is removed.${left}` }];
  }
  if (!before) {
    const place = after.aws ? `AWS account ${code(after.aws.account)}` : 'a local machine';
    return [
      {
        kind: 'access-changed',
        message: `${code(name)} is a new environment on ${place}, with the lake ${code(after.lake)}.`,
      },
    ];
  }
  const connections = pairByName(Object.values(before.connections), Object.values(after.connections));
  const kept = (environment: Environment): Environment => ({
    ...environment,
    connections: Object.fromEntries(
      Object.entries(environment.connections).filter(([key]) => key in before.connections && key in after.connections),
    ),
  });
  const access = changedSettings({ before: kept(before), after: kept(after) }, environmentSettings)
    .filter(({ setting }) => ACCESS.test(setting))
    .map((change): Finding => ['access-changed', `${code(change.setting)} ${transition(change)}`]);
  return [...access, ...connections.flatMap((pair) => connectionFindings(pair, now))].map(([kind, text]) => ({
    kind,
    message: `${code(name)}: ${text}.`,
  }));
}

type Finding = readonly [AlertKind, string];

function transition({ before, after }: SettingChange): string {
  if (before === undefined) return `is set to ${code(after ?? '')}`;
  return after === undefined ? `is removed (it was ${code(before)})` : `goes from ${code(before)} to ${code(after)}`;
}

function connectionFindings({ name, before, after }: Named<Connection>, now: Date): Finding[] {
  if (!after) return [];
  // A second name for a database is a second budget, and no window.
  if (!before)
    return [['access-changed', `${code(name)} is a new connection to ${code(after.url)}, with limits of its own`]];
  const findings = raisedLimits({ before, after }, now).map(
    (text): Finding => ['limit-raised', `${code(name)} ${text}`],
  );
  const [old, next] = [before.tls?.mode, after.tls?.mode];
  if (TLS_MODES.indexOf(next) < TLS_MODES.indexOf(old)) {
    findings.push(['tls-lowered', `TLS to ${code(name)} ${transition({ setting: 'tls', before: old, after: next })}`]);
  }
  return findings;
}

function raisedLimits({ before, after }: Sides<Connection>, now: Date): string[] {
  const rate = ({ maxRowsPerSecond: rows }: Connection): string =>
    rows ? `${number(rows)} rows a second` : 'any speed';
  const hours = ({ window }: Connection): string => (window ? code(windowText(window)) : 'at any time');
  return [
    after.maxConnections > before.maxConnections &&
      `allows ${after.maxConnections} connections instead of ${before.maxConnections} (\`maxConnections\`)`,
    (after.maxRowsPerSecond ?? Infinity) > (before.maxRowsPerSecond ?? Infinity) &&
      `may be read at ${rate(after)} instead of ${rate(before)} (\`maxRowsPerSecond\`)`,
    opensNewHours(before.window, after.window, now) &&
      `may be read ${hours(after)} instead of ${hours(before)} (\`window\`)`,
  ].filter((text) => text !== false);
}
