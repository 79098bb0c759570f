// Whether an environment's secrets and connections work, from where its jobs run. Each connection takes one job.

import { inspectionOf } from '../../plan/aws/inspection.js';
import { connectionOf, deploymentsIn } from '../../plan/deployment.js';
import { explain } from '../../plan/errors.js';
import type { Connection, Deployment, Environment, Repository } from '../../plan/model/index.js';
import { closures } from '../coordinator/demand.js';
import type { ReachOutput } from '../protocol/inspect.js';
import type { Receipt, Task } from '../protocol.js';
import type { Check, Probe } from './check.js';
import { databaseProbe } from './database-checks.js';
import { asDeployedAt, failureOf, isRemote, outputOf, runAt, type Site } from './tasks.js';

export async function checkConnections(site: Site, repository: Repository, environment: Environment): Promise<Check[]> {
  const deployments = deploymentsIn(repository, environment);
  const check = (name: string): Promise<Check[]> =>
    checkConnection(site, inspectionOf(environment, name), deployments).catch((error) => [
      failed(name, explain(error)),
    ]);
  const names = Object.keys(environment.connections);
  const found: Check[][] = isRemote(site) ? await Promise.all(names.map(check)) : [];
  // This machine has one worker.
  if (!isRemote(site)) for (const name of names) found.push(await check(name));
  // Connections can share a secret.
  return [...new Map(found.flat().map((one) => [`${one.name} ${one.status}`, one])).values()];
}

async function checkConnection(site: Site, asked: Deployment, deployments: readonly Deployment[]): Promise<Check[]> {
  const inspection = await asDeployedAt(site, asked);
  const { environment, plan } = inspection;
  const connection = connectionOf(inspection, plan.source);
  const maskKey = secretTasks([environment.maskKey], false);
  const secrets = secretTasks([connection.secret, connection.tls?.secret], true);
  const probe = await probeOf(site, connection, environment, deployments);
  const needs = secrets.map(({ id }) => id);
  const tasks = [...maskKey, ...secrets, ...probe.tasks.map((task) => ({ needs, ...task }))];
  const receipts = tasks.length > 0 ? await runAt(site, inspection, tasks) : new Map<string, Receipt>();
  const checks = [...maskKey, ...secrets].map(({ id }): Check => {
    const failure = failureOf(receipts.get(id));
    return { name: id, status: failure ? 'failed' : 'ok', detail: failure ?? 'It can be read.' };
  });
  if (needs.some((id) => failureOf(receipts.get(id)))) {
    return [...checks, failed(connection.name, 'Not tried, for want of its secret.')];
  }
  try {
    return [...checks, ...(await probe.checks(receipts))];
  } catch (error) {
    return [...checks, failed(connection.name, explain(error))];
  }
}

function secretTasks(references: readonly (string | undefined)[], json: boolean): Task[] {
  return [...new Set(references)]
    .filter((reference) => reference !== undefined)
    .map((reference) => ({ id: `secret ${reference}`, type: 'inspect.secret', input: { reference, json } }));
}

async function probeOf(
  site: Site,
  connection: Connection,
  environment: Environment,
  deployments: readonly Deployment[],
): Promise<Probe> {
  const name = `connection ${connection.name}`;
  const [closed] = closures([connection], new Date());
  if (closed) {
    const detail = `Not tried: its window opens at ${closed.opens.toISOString()}.`;
    return { tasks: [], checks: () => [{ name, status: 'warning', detail }] };
  }
  if (connection.type === 'jdbc') return databaseProbe(site.platform, environment, connection, deployments);
  return {
    tasks: [{ id: name, type: 'inspect.reach', input: { connection: connection.name } }],
    checks: (receipts) => [{ name, status: 'ok', detail: outputOf<ReachOutput>(receipts.get(name)).found }],
  };
}

function failed(connection: string, detail: string): Check {
  return { name: `connection ${connection}`, status: 'failed', detail };
}
