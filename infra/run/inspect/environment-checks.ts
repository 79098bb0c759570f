// Whether an environment's lake, secrets and connections work from this machine.
import { randomUUID } from 'node:crypto';
import { once } from 'node:events';
import { existsSync } from 'node:fs';
import { connect } from 'node:net';
import { deploymentsIn } from '../../plan/deployment.js';
import { explain, UserError } from '../../plan/errors.js';
import type { CheckedRepository } from '../../plan/index.js';
import { privateFolder } from '../../plan/lake-layout.js';
import type { Connection, Environment, Repository } from '../../plan/model/index.js';
import { closures } from '../coordinator/demand.js';
import { runAdHocJob } from '../local/ad-hoc-job.js';
import { openStore } from '../store/index.js';
import { type Check, checked } from './check.js';
import { checkDatabase } from './database-checks.js';
import { outputOf, type Site, withoutPlan } from './tasks.js';

const BROKER_PATIENCE_MS = 10_000;

export function checkPlans({ repository, diagnostics }: CheckedRepository): Check {
  const name = 'plans';
  const errors = diagnostics.filter(({ severity }) => severity === 'error').length;
  if (errors > 0) return { name, status: 'failed', detail: `They have errors (${errors}). Run \`lakeplan validate\`.` };
  if (repository.environments.length > 0) return { name, status: 'ok', detail: `${repository.plans.length} valid.` };
  return { name, status: 'warning', detail: 'There is no environment here. Start with `lakeplan init`, or use -C.' };
}

/** On AWS only the jobs write to the lake, each under a role of its own. */
export function checkLake({ lake, aws }: Environment): Promise<Check> {
  return checked(`lake ${lake}`, async () => {
    const store = openStore(aws?.region);
    if (aws) return `It can be listed: ${(await store.folders(lake)).length} folders.`;
    const probe = `${privateFolder(lake)}/doctor-${randomUUID()}`;
    await store.write(probe, '');
    await store.remove(probe);
    return 'It can be written.';
  });
}

export async function checkConnections(site: Site, repository: Repository, environment: Environment): Promise<Check[]> {
  const checks: Check[] = [];
  const deployments = deploymentsIn(repository, environment);
  if (environment.maskKey) checks.push(await checkSecret(site, environment, environment.maskKey, false));
  for (const connection of Object.values(environment.connections)) {
    const name = `connection ${connection.name}`;
    const secrets: Check[] = [];
    for (const reference of [connection.secret, connection.tls?.secret]) {
      if (reference) secrets.push(await checkSecret(site, environment, reference, true));
    }
    checks.push(...secrets.filter((secret) => !checks.some((earlier) => earlier.name === secret.name)));
    const [closed] = closures([connection], new Date());
    if (secrets.some(({ status }) => status === 'failed')) {
      checks.push({ name, status: 'failed', detail: 'Not tried, for want of its secret.' });
    } else if (closed) {
      checks.push({ name, status: 'warning', detail: `Not tried: its window opens at ${closed.opens.toISOString()}.` });
    } else if (connection.type === 'jdbc') {
      checks.push(...(await checkDatabase(site, environment, connection, deployments)));
    } else {
      const look = connection.type === 'kafka' ? reachBrokers : lookAtFiles;
      checks.push(await checked(name, () => look(connection, environment)));
    }
  }
  return checks;
}

function checkSecret(site: Site, environment: Environment, reference: string, json: boolean): Promise<Check> {
  return checked(`secret ${reference}`, async () => {
    const task = { id: `secret ${reference}`, type: 'inspect.secret', input: { reference, json } };
    outputOf((await runAdHocJob({ ...site, deployment: withoutPlan('doctor', environment) }, [task])).get(task.id));
    return 'It can be read.';
  });
}

async function lookAtFiles({ url }: Connection, { aws }: Environment): Promise<string> {
  if (!url.startsWith('s3://') && !existsSync(url)) throw new UserError(`${url} does not exist.`, 'Correct the `url`.');
  return `${url} can be listed: ${(await openStore(aws?.region).folders(url)).length} folders.`;
}

async function reachBrokers({ url }: Connection): Promise<string> {
  const brokers = url.replace(/^kafka:\/\/|[/?].*$/gi, '').split(',');
  for (const broker of brokers) {
    const { hostname, port } = new URL(`kafka://${broker}`);
    const socket = connect(Number(port || 9092), hostname.replace(/^\[|\]$/g, ''));
    try {
      await once(socket, 'connect', { signal: AbortSignal.timeout(BROKER_PATIENCE_MS) });
    } catch (error) {
      throw new UserError(`${broker} does not answer (${explain(error)}).`, 'Check the `url` and the network.');
    } finally {
      socket.destroy();
    }
  }
  return `${brokers.join(', ')} can be reached. No login was tried.`;
}
