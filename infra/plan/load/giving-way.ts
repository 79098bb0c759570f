// When a database is watched during reads, so that they can give way to its own work.
import { driverFor } from '../libraries/drivers.js';
import type { Connection } from '../model/index.js';

const USUAL_YIELD_SECONDS = 5;

export function yieldSeconds({ yieldAfter }: Pick<Connection, 'yieldAfter'>): number {
  return yieldAfter ?? USUAL_YIELD_SECONDS;
}

/** Watching takes one connection of the budget, which a budget of 1 cannot spare. */
export function isWatched({ url, backOff, maxConnections }: Connection): boolean {
  return maxConnections > 1 && Boolean(driverFor(url)?.watchable || backOff?.query);
}

/** The DBA's query needs a transaction of its own: in the holder's, `now()` would stand still. */
export function snapshotHolderWatches({ backOff }: Connection): boolean {
  return !backOff?.query;
}
