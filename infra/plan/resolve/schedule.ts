import { DateTime } from 'luxon';
import { toAwsCron } from '../aws/cron.js';
import type { Place } from '../document/place.js';
import { explain } from '../errors.js';
import type { Schedule } from '../model/index.js';
import type { ScheduleSpec } from '../schema/common.js';
import { didYouMean } from '../text/suggest.js';
import { resolveTimezone } from './timezone.js';

const WORDS = ['on-merge', 'none', 'continuous'] as const;
const NEVER: Schedule = { type: 'none' };

export function resolveSchedule(spec: ScheduleSpec | undefined, place: Place): Schedule {
  if (typeof spec !== 'object') return resolveWord(spec ?? 'on-merge', place);
  const timezone = resolveTimezone(spec.timezone, place.at('timezone'));
  if (spec.cron && spec.at) place.at('at').error('schedule', 'A schedule takes `cron` or `at`, not both.');
  if (spec.cron) return resolveCron(spec.cron, timezone, place.at('cron'));
  if (spec.at) return resolveAt(spec.at, timezone, place.at('at'));
  if (place.intact) place.error('schedule', 'The schedule needs `cron` or `at`.');
  return NEVER;
}

function resolveWord(word: string, place: Place): Schedule {
  const type = WORDS.find((known) => known === word);
  if (type) return { type };
  if (/^@|^\S+( +\S+){4}/.test(word)) return resolveCron(word, 'UTC', place);
  place.error('schedule', `A schedule is { cron: .. }, { at: .. } or a word. ${didYouMean(word, WORDS)}`);
  return NEVER;
}

function resolveCron(cron: string, timezone: string, place: Place): Schedule {
  try {
    return { type: 'cron', cron, aws: toAwsCron(cron), timezone };
  } catch (error) {
    place.error('schedule', `This cron expression cannot be used. ${explain(error)}`);
    return NEVER;
  }
}

/** A time with `Z` or an offset is that instant, on the clock of the schedule's zone. */
function resolveAt(text: string, timezone: string, place: Place): Schedule {
  const iso = text.trim().replace(' ', 'T');
  const time = DateTime.fromISO(iso, { zone: timezone });
  if (!/^\d{4}-\d\d-\d\d(T\d\d:\d\d|$)/.test(iso) || !time.isValid) {
    place.error('schedule', '`at` must be a date and time, such as 2027-06-01T22:00.');
    return NEVER;
  }
  const at = time.toISO().slice(0, 19);
  if (/^[\d-]+T[\d:]+$/.test(iso) && !at.startsWith(iso)) {
    place.error('schedule', `Clocks in ${timezone} never show ${iso}. Use ${at}.`);
  }
  return { type: 'at', at, timezone };
}
