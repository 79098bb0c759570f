import { checkRepository } from '../../infra/plan/index.js';

export const NOW = new Date('2027-01-15T12:00:00Z');
export const AWS = { account: '123456789012', region: 'eu-west-1', stateBucket: 'state' };
export const CONNECTIONS = {
  shop: { url: 'jdbc:postgresql://db/shop', maxConnections: 8 },
  events: { url: 's3://raw/json' },
  changes: { url: 'kafka://broker:9092' },
  hr: { url: 'jdbc:oracle:thin:@//db:1521/hr' },
};

/** Checks files in memory, beside a `local` environment unless they bring their own. Objects are written as JSON. */
export function check(files: Record<string, string | Uint8Array | object>, now = NOW) {
  const all = { 'plans/environments/local.yaml': { lake: 'lake', connections: CONNECTIONS }, ...files };
  const contents = Object.entries(all).map(([path, content]) => {
    const isRaw = typeof content === 'string' || content instanceof Uint8Array;
    return [path, isRaw ? content : JSON.stringify(content, undefined, 2)] as const;
  });
  return checkRepository({ root: '/repo', contents: new Map(contents) }, now);
}

/** Each finding as `severity rule: message`. */
export function findings(files: Parameters<typeof check>[0], now = NOW) {
  return check(files, now).diagnostics.map(({ severity, rule, message }) => `${severity} ${rule}: ${message}`);
}

export function anExtract(table = {}, plan = {}) {
  const tables = [{ from: 'public.orders', ...table }];
  return { kind: 'extract', source: 'shop', target: { database: 'raw' }, tables, ...plan };
}

export function aConvert(table = {}, plan = {}) {
  const tables = [{ from: 'clicks', ...table }];
  return { kind: 'convert', source: 'events', target: { database: 'raw' }, tables, ...plan };
}

export function aCdc(table = {}, plan = {}) {
  const tables = [
    { from: 'HR.STAFF', topic: 'dms.hr', key: ['id'], ...table },
    { from: 'HR.TEAMS', topic: 'dms.hr', key: ['id'] },
  ];
  return { kind: 'cdc', source: 'changes', target: { connection: 'shop', schema: 'history' }, tables, ...plan };
}
