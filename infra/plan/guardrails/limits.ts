// The guardrails on a plan as a whole.
import { connectionUses } from '../check/placement.js';
import { hasTlsInUrlOnly, isEncrypted } from '../check/tls.js';
import { matchTables } from '../inventory/match.js';
import { estimateCost } from '../load/cost.js';
import { secondsOf } from '../text/quantities.js';
import { shortestInterval } from '../timing/schedule.js';
import type { Breach, Subject } from './breach.js';

export function maxWorkers(limit: number, { plan: { value, place } }: Subject): Breach[] {
  if (value.workers.count <= limit) return [];
  const message = `The plan has ${value.workers.count} workers, and the limit is ${limit}. Set a lower \`workers.count\`.`;
  return [{ place: place.at('workers', 'count'), message }];
}

export function workerTypes(allowed: readonly string[], { plan: { value, place } }: Subject): Breach[] {
  if (allowed.includes(value.workers.type)) return [];
  const message = `${value.workers.type} workers are not allowed. Set \`workers.type\` to ${allowed.join(' or ')}.`;
  return [{ place: place.at('workers', 'type'), message }];
}

export function minInterval(limit: string, { plan: { value, place }, now }: Subject): Breach[] {
  const seconds = shortestInterval(value.schedule, now);
  if (seconds >= secondsOf(limit)) return [];
  const message = `The schedule has starts ${seconds / 60}m apart, and they must be at least ${limit} apart.`;
  return [{ place: place.at('schedule', 'cron'), message }];
}

export function maxMonthlyCost(limit: number, { plan: { value, place }, deployment, catalog, now }: Subject): Breach[] {
  const connection = deployment.environment.connections[value.source];
  // A deploy reads no inventory, so the plan must keep to the limit by both estimates.
  const known = [undefined, ...(catalog && value.kind === 'extract' ? [matchTables(value, catalog).tables] : [])];
  const perMonth = Math.max(...known.map((tables) => estimateCost(value, [], { connection, tables, now }).perMonth));
  if (perMonth <= limit) return [];
  const message = `The plan is estimated at $${perMonth.toFixed(2)} a month, and the limit is $${limit}. Start it less often, or with fewer workers.`;
  return [{ place: place.at('schedule'), message }];
}

export function requireOwner(required: boolean, { plan: { value, place } }: Subject): Breach[] {
  if (!required || value.owner?.trim()) return [];
  return [{ place: place.at('owner'), message: 'The plan needs an `owner`: the team or person who answers for it.' }];
}

export function requireTls(required: boolean, { plan, deployment: { environment } }: Subject): Breach[] {
  if (!required) return [];
  const metastore = environment.metastore ? [{ name: environment.metastore, place: plan.place }] : [];
  return [...connectionUses(plan), ...metastore].flatMap(({ name, place }) => {
    const connection = environment.connections[name];
    if (!connection || connection.type === 'files' || isEncrypted(connection)) return [];
    const setting = hasTlsInUrlOnly(connection) ? "its driver's TLS parameter, such as ENABLE_SSL=true," : '`tls`';
    const role = place === plan.place ? 'metastore' : 'connection';
    return { place, message: `The ${role} "${name}" must be encrypted. Give it ${setting} in ${environment.file}.` };
  });
}
