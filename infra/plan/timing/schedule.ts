// When a schedule fires, by EventBridge Scheduler's rules.
import { Cron } from 'croner';
import cronstrue from 'cronstrue';
import { DateTime } from 'luxon';
import { expandDays, minutesOfDay } from '../aws/cron.js';
import type { Schedule } from '../model/index.js';

const DAY_MS = 86_400_000;
const MINUTES_A_DAY = 1440;
const DAYS_A_YEAR = 365;

const IN_WORDS = {
  'on-merge': 'Whenever a change to it is merged',
  none: 'Only when started by hand',
  continuous: 'Continuously',
} as const;

/** Many plans share their days, and finding a year of them takes milliseconds. */
const knownYears = new Map<string, number[]>();

/** The next starts after `now`. There are fewer than `count` where the schedule runs out, or is not by the clock. */
export function nextStarts(schedule: Schedule, now: Date, count: number): Date[] {
  if (schedule.type === 'at') {
    const start = DateTime.fromISO(schedule.at, { zone: schedule.timezone }).toJSDate();
    return start > now && count > 0 ? [start] : [];
  }
  if (schedule.type !== 'cron') return [];
  const starts: Date[] = [];
  const local = DateTime.fromJSDate(now, { zone: schedule.timezone });
  const today = Date.UTC(local.year, local.month - 1, local.day) / DAY_MS;
  const times = minutesOfDay(schedule.aws);
  for (const day of daysFrom(schedule.aws, today)) {
    for (const time of times.filter((minute) => day > today || minute > local.hour * 60 + local.minute)) {
      if (starts.length >= count) return starts;
      const start = instantOf(day, time, schedule.timezone);
      if (start && start > now) starts.push(start);
    }
  }
  return starts;
}

/** Such as "At 02:00, Monday through Friday (Europe/London)". */
export function describeSchedule(schedule: Schedule): string {
  if (schedule.type === 'at')
    return `Once, at ${schedule.at.replace('T', ' ').replace(/:00$/, '')} (${schedule.timezone})`;
  if (schedule.type !== 'cron') return IN_WORDS[schedule.type];
  const options = { use24HourTimeFormat: true, dayOfWeekStartIndexZero: false };
  const words = cronstrue.toString(`0 ${withPlainWeekday(schedule.aws)}`, options);
  const everyDay = /^At [^,]*\d\d:\d\d$/.test(words) ? ', every day' : '';
  return `${words}${everyDay} (${schedule.timezone})`;
}

/** The average over the coming year. Only a cron schedule has any. */
export function runsPerMonth(schedule: Schedule, now: Date = new Date()): number {
  return schedule.type === 'cron' ? (daysOfYear(schedule.aws, now).length * minutesOfDay(schedule.aws).length) / 12 : 0;
}

/** The least time between two starts in the coming year, in seconds on the schedule's clock. */
export function shortestInterval(schedule: Schedule, now: Date): number {
  if (schedule.type !== 'cron') return Number.POSITIVE_INFINITY;
  const times = minutesOfDay(schedule.aws);
  const overnight = smallestGap(daysOfYear(schedule.aws, now)) * MINUTES_A_DAY - (times.at(-1) ?? 0) + (times[0] ?? 0);
  return Math.min(smallestGap(times), overnight) * 60;
}

/** Whether any start is still to come, give or take a day. It is quicker than `nextStarts`. */
export function hasStartsLeft(schedule: Schedule, now: Date): boolean {
  if (schedule.type === 'at') return nextStarts(schedule, now, 1).length > 0;
  if (schedule.type !== 'cron' || daysOfYear(schedule.aws, now).length > 0) return true;
  return !daysFrom(schedule.aws, Math.floor(now.getTime() / DAY_MS)).next().done;
}

function smallestGap(sorted: readonly number[]): number {
  return Math.min(...sorted.slice(1).map((value, index) => value - (sorted[index] ?? 0)));
}

/** AWS reads a lone L in the day of the week as Saturday. */
function withPlainWeekday(aws: string): string {
  return aws.replace(/ L( \S+)$/, ' SAT$1');
}

/** The calendar days on which it fires, counted from 1970. Times are left out: croner moves those that AWS skips. */
function* daysFrom(aws: string, firstDay: number): Generator<number> {
  const fields = expandDays(withPlainWeekday(aws));
  const pattern = fields.map((field) => (field === '?' ? '*' : String(field))).join(' ');
  const cron = new Cron(`0 0 0 ${pattern}`, { utcOffset: 0, alternativeWeekdays: true, domAndDow: true });
  for (let day = cron.nextRun(new Date(firstDay * DAY_MS - 1000)); day; day = cron.nextRun(day)) {
    yield day.getTime() / DAY_MS;
  }
}

function daysOfYear(aws: string, now: Date): number[] {
  const today = Math.floor(now.getTime() / DAY_MS);
  const key = `${today} ${aws.split(' ').slice(2)}`;
  const known = knownYears.get(key);
  if (known) return known;
  const days: number[] = [];
  for (const day of daysFrom(aws, today)) {
    if (day >= today + DAYS_A_YEAR) break;
    days.push(day);
  }
  knownYears.set(key, days);
  return days;
}

/** Undefined for a time that a change of clocks skips. A time that comes twice is taken the first time. */
function instantOf(day: number, minute: number, zone: string): Date | undefined {
  const wall = DateTime.fromMillis(day * DAY_MS + minute * 60_000, { zone: 'utc' });
  const [first] = wall
    .setZone(zone, { keepLocalTime: true })
    .getPossibleOffsets()
    .sort((a, b) => +a - +b);
  return first && first.hour * 60 + first.minute === minute ? first.toJSDate() : undefined;
}
