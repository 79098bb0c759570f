// Orders and receipts as files in the plan's workspace.

import type { Deployment } from '../../plan/model/index.js';
import { pausesFolder, workspaceOf } from '../../plan/tables/lake-layout.js';
import { mapInBatches } from '../batches.js';
import { type Grant, type Order, PROTOCOL_VERSION, type Receipt, type Task } from '../protocol.js';
import type { Store } from '../store/index.js';

export function anOrder(
  { plan, environment }: Deployment,
  ids: { readonly run: string; readonly id: string },
  tasks: readonly Task[],
  grants: Readonly<Record<string, Grant>>,
): Order {
  const { lake, aws, maskKey, connections } = environment;
  const workspace = workspaceOf(lake, plan.name);
  return {
    formatVersion: PROTOCOL_VERSION,
    ...ids,
    plan: plan.name,
    environment: environment.name,
    folder: `${workspace}/orders/${ids.id}`,
    lake,
    workspace,
    pauses: pausesFolder(lake),
    aws: aws && { region: aws.region, account: aws.account, catalogPrefix: aws.catalogPrefix },
    maskKey,
    concurrency: plan.concurrency,
    connections,
    grants,
    tasks,
  };
}

/** The file that a job is pointed to. */
export function orderLocation({ folder }: { readonly folder: string }): string {
  return `${folder}/order.json`;
}

export async function writeOrder(store: Store, order: Order): Promise<void> {
  // `order.json` is the job's permit and can be withdrawn, so the tasks are kept apart for settling.
  await store.write(
    `${order.folder}/tasks.json`,
    JSON.stringify({ formatVersion: PROTOCOL_VERSION, tasks: order.tasks }),
  );
  await store.write(orderLocation(order), JSON.stringify(order));
}

/** The tasks that have a receipt, in the order's own sequence. */
export async function readReceipts(store: Store, folder: string): Promise<{ task: Task; receipt: Receipt }[]> {
  const tasks = (await readJson<{ tasks: Task[] }>(store, `${folder}/tasks.json`))?.tasks ?? [];
  const written = new Set((await store.list(`${folder}/receipts`)).map((file) => file.path));
  const ended = [...tasks.entries()].filter(([position]) => written.has(`${position}.json`));
  const found = await mapInBatches(ended, async ([position, task]) => {
    const receipt = await readJson<Receipt>(store, `${folder}/receipts/${position}.json`);
    return receipt ? [{ task, receipt }] : [];
  });
  return found.flat();
}

async function readJson<T>(store: Store, location: string): Promise<T | undefined> {
  const content = await store.read(location);
  return content && JSON.parse(content.toString());
}
