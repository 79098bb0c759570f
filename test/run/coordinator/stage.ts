// A coordinator with a real ledger, a workflow that offers given tasks, and the test itself as the job.
import { Coordinator } from '../../../infra/run/coordinator/coordinator.js';
import { Pauses } from '../../../infra/run/coordinator/pauses.js';
import { ledgerInLake } from '../../../infra/run/ledger/in-lake.js';
import { openStore } from '../../../infra/run/store/index.js';
import { aFolder } from '../../support/repository.js';

export function aTask(id: string, more = {}) {
  return { id, type: 'none', table: id, uses: [{ connection: 'db', min: 1, max: 1 }], input: {}, ...more };
}

function offering(tasks) {
  return {
    open: async (_context, unfinished) => ({ done: unfinished?.done ?? [], failed: {} }),
    tasks: async ({ done, failed }) => tasks.filter(({ id }) => !done.includes(id) && !failed[id]),
    settle: async (state, { id }, receipt) => {
      if (receipt.error) state.failed[id] = receipt.error.message;
      else state.done.push(id);
    },
    report: ({ done, failed }) =>
      tasks.map(({ id }) => ({
        name: id,
        status: done.includes(id) ? 'SUCCESS' : failed[id] ? 'FAILURE' : 'PENDING',
        sourceTable: id,
        lakeTable: id,
        error: failed[id],
      })),
  };
}

export function aStage(connection = {}, environment = {}) {
  const root = aFolder();
  const lake = `${root}/lake`;
  const dead = new Set();
  const runningJobs = new Set();
  const store = openStore();
  const platform = {
    ledger: ledgerInLake(lake),
    store,
    isAlive: async (driver) => !dead.has(driver),
    stopJob: async (_plan, order) => !runningJobs.has(order),
    planNamed: async () => undefined,
    jobName: (plan) => `job-${plan}`,
  };
  const connections = { db: { name: 'db', type: 'jdbc', url: 'jdbc:none:', maxConnections: 4, ...connection } };

  function coordinator(driver: string, tasks, plan = {}) {
    const deployment = {
      plan: { name: 'shop', kind: 'extract', concurrency: 4, schedule: { type: 'none' }, ...plan },
      environment: { name: 'local', file: 'local.yaml', lake, connections, ...environment },
      rules: {},
      waivers: [],
    };
    return new Coordinator(platform, deployment, driver, async () => offering(tasks));
  }

  async function started(driver: string, tasks, { trigger = {}, ...plan } = {}) {
    const made = coordinator(driver, tasks, plan);
    await made.begin({ type: 'manual', ...trigger });
    return made;
  }

  async function orderOf(step) {
    return JSON.parse(`${await store.read(step.location)}`);
  }

  /** Writes the receipts of a step's order. `outcomes` maps a task to its receipt, or to null for none. */
  async function work(step, outcomes = {}) {
    const order = await orderOf(step);
    for (const [position, { id }] of order.tasks.entries()) {
      if (outcomes[id] === null) continue;
      const receipt = { formatVersion: 1, task: id, status: 'done', ...outcomes[id] };
      await store.write(`${order.folder}/receipts/${position}.json`, JSON.stringify(receipt));
    }
    return order.tasks.map(({ id }) => id);
  }

  /** One round of claim, job and settle. Answers with the ids of the tasks that were ordered. */
  async function round(made, outcomes = {}, jobFailure = undefined) {
    const ordered = await work(await made.claim(), outcomes);
    await made.settle(jobFailure);
    return ordered;
  }

  const pauses = new Pauses(store, { name: 'local', lake });
  return { root, pauses, store, dead, runningJobs, coordinator, started, orderOf, work, round };
}

export function failing(message: string, transient = false) {
  return { status: 'failed', error: { message, transient } };
}
