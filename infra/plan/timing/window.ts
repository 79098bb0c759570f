import { DateTime } from 'luxon';
import type { Weekday, Window } from '../model/index.js';

const WEEKDAYS: readonly Weekday[] = ['mon', 'tue', 'wed', 'thu', 'fri', 'sat', 'sun'];

export interface Opening {
  readonly opens: Date;
  readonly closes: Date;
}

/** The opening that holds `now`, or else the next one. Openings that touch count as one. */
export function nextOpening(window: Window, now: Date): Opening {
  const today = DateTime.fromJSDate(now, { zone: window.timezone }).startOf('day');
  let found: Opening | undefined;
  for (let offset = -1; offset <= 14; offset++) {
    const opening = openingOn(window, today.plus({ days: offset }));
    if (!opening || opening.closes <= now) continue;
    if (found && opening.opens > found.closes) break;
    found = { opens: found?.opens ?? opening.opens, closes: opening.closes };
  }
  if (!found) throw new Error('A window needs at least one day.');
  return found;
}

function openingOn(window: Window, day: DateTime): Opening | undefined {
  if (window.days && !window.days.includes(WEEKDAYS[day.weekday - 1] as Weekday)) return undefined;
  const lastDay = window.to <= window.from ? day.plus({ days: 1 }) : day;
  const opening = { opens: at(day, window.from), closes: at(lastDay, window.to) };
  // A change of clocks can skip the whole window.
  return opening.opens < opening.closes ? opening : undefined;
}

function at(day: DateTime, time: string): Date {
  const [hour, minute] = time.split(':').map(Number);
  return day.set({ hour, minute }).toJSDate();
}
