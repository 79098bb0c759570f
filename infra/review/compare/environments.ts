import { addressOf } from '../../plan/edits/fingerprint.js';
import { yieldSeconds } from '../../plan/load/giving-way.js';
import type { BackOff, Connection, Environment } from '../../plan/model/index.js';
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

/** In another account or region there is another ledger, to which every plan is new. */
export function isSameSite(one: Environment, other: Environment): boolean {
  return one.name === other.name && one.aws?.account === other.aws?.account && one.aws?.region === other.aws?.region;
}

export function isAbandoned({ before, after }: Named<Environment>): boolean {
  return before?.aws !== undefined && !(after && isSameSite(before, after));
}

type Finding = readonly [AlertKind, string];

export function environmentAlerts(pair: Named<Environment>, now: Date): Alert[] {
  const { name, before, after } = pair;
  const findings = [...siteFindings(pair), ...(before && after ? editFindings({ before, after }, now) : [])];
  return findings.map(([kind, text]) => ({ kind, message: `Environment ${code(name)}: ${text}.` }));
}

function siteFindings(pair: Named<Environment>): Finding[] {
  const { before, after } = pair;
  const place = ({ aws }: Environment): string =>
    aws ? `in AWS account ${code(aws.account)}, ${code(aws.region)}` : 'on a local machine';
  return [
    !before && after && `it is new, ${place(after)}, with the lake ${code(after.lake)}`,
    !after && 'it is removed',
    before &&
      isAbandoned(pair) &&
      `**what is deployed ${place(before)} is left behind, and its schedules keep running**`,
  ].flatMap((text): Finding[] => (text ? [['access-changed', text]] : []));
}

function editFindings({ before, after }: Sides<Environment>, now: Date): Finding[] {
  const connections = pairByName(Object.values(before.connections), Object.values(after.connections));
  const newOrGone = connections.filter((pair) => !pair.before || !pair.after).map(({ name }) => `connections.${name}.`);
  const moves = new Set(connections.filter(hasMoved).map(({ name }) => `connections.${name}.url`));
  const access = changedSettings({ before, after }, environmentSettings)
    .filter(({ setting }) => ACCESS.test(setting) && !newOrGone.some((start) => setting.startsWith(start)))
    .map((change): Finding => {
      const move = moves.has(change.setting)
        ? '. `formerly` says that the same data has moved, so its tables and cursors stay as they are. The next run checks that the new server has the rows that were last read. An incremental table for which that is in doubt is compared in full, and fails if the data is not the same'
        : '';
      return ['access-changed', `${code(change.setting)} ${transition(change)}${move}`];
    });
  return [...access, ...connections.flatMap((pair) => connectionFindings(pair, now))];
}

function hasMoved({ before, after }: Named<Connection>): boolean {
  return !!before && !!after?.formerly?.map(addressOf).includes(addressOf(before.url));
}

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
  const known = [after.url, ...(after.formerly ?? [])].map(addressOf);
  for (const url of before.formerly?.filter((former) => !known.includes(addressOf(former))) ?? []) {
    findings.push(['full-reload', `any table last loaded from ${code(url)}, which \`formerly\` no longer lists`]);
  }
  const [old, next] = [before.tls?.mode, after.tls?.mode];
  if (TLS_MODES.indexOf(next) < TLS_MODES.indexOf(old)) {
    findings.push(['tls-lowered', `TLS to ${code(name)} ${transition({ setting: 'tls', before: old, after: next })}`]);
  }
  return findings;
}

function backsOffLater(before: BackOff = {}, after: BackOff = {}): boolean {
  const limits = ['activeSessions', 'replicationLag'] as const;
  const isRaised = limits.some((limit) => (after[limit] ?? Infinity) > (before[limit] ?? Infinity));
  return isRaised || (before.query !== undefined && before.query !== after.query);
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
    yieldSeconds(after) > yieldSeconds(before) &&
      `may have other sessions blocked for ${yieldSeconds(after)} s instead of ${yieldSeconds(before)} s (\`yieldAfter\`)`,
    backsOffLater(before.backOff, after.backOff) && 'may be read at times that counted as too busy (`backOff`)',
  ].filter((text) => text !== false);
}
