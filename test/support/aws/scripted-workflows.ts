// Stands in for infra/run/workflows.ts in the Lambda: one table an order, with no need for a database or for Spark.
import { randomBytes } from 'node:crypto';

const workflow = {
  async open({ deployment }, unfinished) {
    const tables = deployment.plan.tables.map(({ name, read }) => ({ name, connections: read.connections }));
    // A table named `huge` has more to remember than a payload or a DynamoDB item can hold.
    const memory = tables.some(({ name }) => name === 'huge') ? randomBytes(600_000).toString('base64') : '';
    return { tables, memory, done: unfinished?.done ?? [] };
  },
  async tasks({ tables, done, memory }, { deployment }) {
    const table = tables.find(({ name }) => !done.includes(name));
    const uses = [{ connection: deployment.plan.source, min: table?.connections, max: table?.connections }];
    return table ? [{ id: table.name, type: 'scripted', table: table.name, uses, input: { memory } }] : [];
  },
  async settle(state, task) {
    state.done.push(task.id);
  },
  report: ({ tables, done }) =>
    tables.map(({ name }) => ({
      name,
      status: done.includes(name) ? 'SUCCESS' : 'PENDING',
      sourceTable: name,
      lakeTable: name,
    })),
};

export const workflowFor = async () => workflow;
