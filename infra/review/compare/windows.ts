import type { Weekday, Window } from '../../plan/model/index.js';
import { nextOpening } from '../../plan/timing/window.js';

const WEEK: readonly Weekday[] = ['mon', 'tue', 'wed', 'thu', 'fri', 'sat', 'sun'];
const YEAR_MS = 366 * 86_400_000;

export function windowText({ from, to, timezone, days = WEEK }: Window): string {
  const open = WEEK.filter((day) => days.includes(day));
  return `${from} to ${to} ${timezone}${open.length < WEEK.length ? ` on ${open.join(', ')}` : ''}`;
}

/** Whether `after` is ever open while `before` was closed. A year is tried, since zones change their clocks. */
export function opensNewHours(before: Window | undefined, after: Window | undefined, now: Date): boolean {
  if (!before || !after) return before !== undefined;
  if (windowText(before) === windowText(after)) return false;
  for (let time = now; time.getTime() < now.getTime() + YEAR_MS;) {
    const opening = nextOpening(after, time);
    const start = new Date(Math.max(+opening.opens, +time));
    const allowed = nextOpening(before, start);
    if (allowed.opens > start) return true;
    time = new Date(Math.min(+allowed.closes, +opening.closes));
  }
  return false;
}
