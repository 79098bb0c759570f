import { connectionOf } from '../../plan/deployment.js';
import { UserError } from '../../plan/errors.js';
import { isWatched, snapshotHolderWatches, yieldSeconds } from '../../plan/load/giving-way.js';
import type { Connection, Deployment } from '../../plan/model/index.js';
import { nextOpening } from '../../plan/timing/window.js';
import type { Platform } from '../platform.js';
import type { Grant, Task } from '../protocol.js';
import { Budget, type Claimant } from './budget.js';
import { connectionsUsedBy, demandOn, readsOf } from './demand.js';

/** Claims what the tasks need from every connection, or nothing and says what they wait for. */
export async function claimGrants(
  platform: Platform,
  deployment: Deployment,
  claimant: Claimant,
  request: { readonly tasks: readonly Task[]; readonly since: number; readonly now: Date },
): Promise<{ grants: Record<string, Grant> } | { waitsFor: string }> {
  const grants: Record<string, Grant> = {};
  for (const name of connectionsUsedBy(request.tasks)) {
    const connection = connectionOf(deployment, name);
    const demand = demandOn(connection, request.tasks, deployment.plan.concurrency);
    if (demand.min > connection.maxConnections) {
      throw new UserError(
        `The plan needs ${demand.min} connections to "${name}" at once, but its maxConnections is ${connection.maxConnections}.`,
        `Raise it in ${deployment.environment.file}.`,
      );
    }
    const answer = await new Budget(platform, connection).claim(claimant, { ...demand, since: request.since });
    if ('heldBy' in answer) {
      // Holding one connection while waiting for another could deadlock two plans.
      await releaseGrants(platform, deployment, Object.keys(grants));
      return { waitsFor: `the budget of "${name}", which is taken by ${answer.heldBy.join(', ')}` };
    }
    grants[name] = {
      connections: answer.connections,
      rowsPerSecond: connection.maxRowsPerSecond,
      deadline: connection.window && nextOpening(connection.window, request.now).closes.toISOString(),
      ...(readsOf(connection, request.tasks).length > 0 && watchOf(connection)),
    };
  }
  return { grants };
}

function watchOf(connection: Connection): Pick<Grant, 'watcher' | 'yieldAfter' | 'backOff'> {
  const watcher = isWatched(connection) ? (snapshotHolderWatches(connection) ? 'holder' : 'own') : undefined;
  return { watcher, yieldAfter: yieldSeconds(connection), backOff: connection.backOff };
}

export async function releaseGrants(
  platform: Platform,
  deployment: Deployment,
  connections = Object.keys(deployment.environment.connections),
): Promise<void> {
  for (const name of connections) {
    await new Budget(platform, connectionOf(deployment, name)).release(deployment.plan.name);
  }
}
