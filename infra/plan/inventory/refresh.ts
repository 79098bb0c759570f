// When a scheduled workflow writes an inventory anew, and when the result is worth a pull request.
import type { Window } from '../model/index.js';
import type { Inventory } from '../schema/inventory.js';
import { nextOpening } from '../timing/window.js';
import { differ, tableDifferences } from './changes.js';

const HOUR_MS = 3600_000;
const DAY_MS = 24 * HOUR_MS;
/** A small table can double without changing any estimate of a review. */
const NOTABLE_ROWS = 100_000;

/** Of starts that come every so many hours, the first in each opening of the window is due, or the first of the day. */
export function isRefreshDue(window: Window | undefined, now: Date, everyHours: number): boolean {
  const isFirstOfDay = now.getUTCHours() < everyHours;
  if (!window) return isFirstOfDay;
  const { opens, closes } = nextOpening(window, now);
  const openFor = now.getTime() - opens.getTime();
  const staysOpen = closes.getTime() - opens.getTime() > DAY_MS;
  return openFor >= 0 && (openFor < everyHours * HOUR_MS || (staysOpen && isFirstOfDay));
}

export function mayMissWindow(window: Window, now: Date, everyHours: number): boolean {
  const { opens, closes } = nextOpening(window, now);
  return closes.getTime() - opens.getTime() < everyHours * HOUR_MS;
}

/** More than sizes have changed, or a large table has doubled or halved. */
export function isWorthProposing(before: Inventory | undefined, after: Inventory): boolean {
  if (!before || differ(before.functions, after.functions) || tableDifferences(before, after).length > 0) return true;
  const rowsBefore = new Map(before.tables.map(({ name, rows = 0 }) => [name, rows]));
  return after.tables.some(({ name, rows = 0 }) => {
    const both = [rows, rowsBefore.get(name) ?? 0];
    return Math.max(...both) >= Math.max(NOTABLE_ROWS, 2 * Math.min(...both));
  });
}
