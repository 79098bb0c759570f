// When a plan really reads. A run waits for its source's window, and a start that finds a run going is skipped.
import type { Schedule, Window } from '../model/index.js';
import { nextStarts, runsPerMonth, shortestInterval } from './schedule.js';
import { nextOpening, type Opening } from './window.js';

const WEEK_MS = 7 * 86_400_000;
const WEEKS_A_MONTH = 365 / 12 / 7;
/** Enough starts to see how a schedule meets a window. They are taken in whole weeks. */
const STARTS_TRIED = 400;

/** In milliseconds since 1970. */
export interface Span {
  readonly from: number;
  readonly to: number;
}

/** The spans in which each run reads, up to `until`. `seconds` is the length of one run. */
export function runsOf(starts: readonly Date[], seconds: number, window: Window | undefined, until: number): Span[][] {
  const runs: Span[][] = [];
  let time = -Infinity;
  let opening: Opening | undefined;
  for (const start of starts.map(Number)) {
    if (start < time || start >= until) continue;
    const spans: Span[] = [];
    time = start;
    for (let left = seconds * 1000; left > 0 && time < until;) {
      if (window && !(opening && time < +opening.closes)) opening = nextOpening(window, new Date(time));
      const from = Math.max(time, Number(opening?.opens ?? time));
      time = Math.min(from + left, Number(opening?.closes ?? Infinity));
      left = from + left - time;
      if (from < until) spans.push({ from, to: Math.min(time, until) });
    }
    runs.push(spans);
  }
  return runs;
}

/** Over how many openings of the window a run goes. */
export function windowsNeeded(start: Date, seconds: number, window: Window): number {
  const first = nextOpening(window, start);
  const left = seconds * 1000 - (+first.closes - Math.max(+start, +first.opens));
  if (left <= 0) return 1;
  const next = nextOpening(window, first.closes);
  return 1 + Math.ceil(left / (+next.closes - +next.opens));
}

export function realRunsPerMonth(schedule: Schedule, seconds: number, window: Window | undefined, now: Date): number {
  const scheduled = runsPerMonth(schedule, now);
  if (scheduled === 0 || (!window && seconds <= shortestInterval(schedule, now))) return scheduled;
  const perWeek = scheduled / WEEKS_A_MONTH;
  const weeks = Math.min(52, Math.ceil(STARTS_TRIED / perWeek));
  const upcoming = nextStarts(schedule, now, Math.ceil(weeks * perWeek) + 1);
  const until = Number(upcoming[0] ?? now) + weeks * WEEK_MS;
  const starts = upcoming.filter((start) => +start < until);
  const runs = runsOf(starts, seconds, window, until);
  if (runs.length === starts.length) return scheduled;
  const reading = runs.flat().reduce((sum, { from, to }) => sum + (to - from) / 1000, 0);
  return (scheduled * reading) / seconds / starts.length;
}
