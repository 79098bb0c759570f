// Unix and AWS cron expressions, checked and put into the six fields that EventBridge Scheduler takes.
import { UserError } from '../errors.js';

interface Field {
  readonly name: string;
  readonly low: number;
  readonly high: number;
  /** Names for the values from `low` on. */
  readonly words?: readonly string[];
  /** AWS's forms with L, W and #. */
  readonly special?: RegExp;
}

const DAYS = ['SUN', 'MON', 'TUE', 'WED', 'THU', 'FRI', 'SAT'];
const MONTHS = ['JAN', 'FEB', 'MAR', 'APR', 'MAY', 'JUN', 'JUL', 'AUG', 'SEP', 'OCT', 'NOV', 'DEC'];
const MINUTE: Field = { name: 'minute', low: 0, high: 59 };
const HOUR: Field = { name: 'hour', low: 0, high: 23 };
const DAY: Field = { name: 'day of the month', low: 1, high: 31, special: /^(LW?|([1-9]|[12]\d|3[01])W)$/ };
const MONTH: Field = { name: 'month', low: 1, high: 12, words: MONTHS };
const UNIX_WEEKDAY: Field = { name: 'day of the week', low: 0, high: 7, words: DAYS };
const AWS_WEEKDAY: Field = {
  ...UNIX_WEEKDAY,
  low: 1,
  special: new RegExp(`^(L|([1-7]|${DAYS.join('|')})(L|#[1-5]))$`),
};
const YEAR: Field = { name: 'year', low: 1970, high: 2199 };
const DAY_FIELDS = [DAY, MONTH, AWS_WEEKDAY, YEAR];
const LONGEST_EXPRESSION = 250;

const SHORTHANDS: Readonly<Record<string, string>> = {
  '@HOURLY': '0 * * * *',
  '@DAILY': '0 0 * * *',
  '@MIDNIGHT': '0 0 * * *',
  '@WEEKLY': '0 0 * * 0',
  '@MONTHLY': '0 0 1 * *',
  '@YEARLY': '0 0 1 1 *',
  '@ANNUALLY': '0 0 1 1 *',
};

/** `40 3 * * 1-5` -> `40 3 ? * MON-FRI *`. Throws a UserError for an expression that AWS would refuse. */
export function toAwsCron(expression: string): string {
  if (expression.length > LONGEST_EXPRESSION)
    throw new UserError(`AWS takes at most ${LONGEST_EXPRESSION} characters.`);
  const bare = expression
    .trim()
    .toUpperCase()
    .replace(/^CRON\((.*)\)$/, '$1');
  const fields = (SHORTHANDS[bare] ?? bare).trim().split(/\s+/);
  if (fields.length !== 5 && fields.length !== 6) {
    throw new UserError('It needs five fields (minute, hour, day, month, weekday), or six with the year, as on AWS.');
  }
  const aws = fields.length === 5 ? fromUnix(fields) : fields;
  if ((aws[2] === '?') === (aws[4] === '?')) {
    throw new UserError("Six fields are AWS's form, in which exactly one of the two day fields is ?.");
  }
  // Expanding the fields checks them.
  minutesOfDay(aws.join(' '));
  const [, , weekdays] = expandDays(aws.join(' '));
  // AWS takes no step in the day of the week.
  const hasStep = Array.isArray(weekdays) && aws[4]?.includes('/');
  return (hasStep ? aws.with(4, weekdays.map((day) => DAYS[day - 1]).join(',')) : aws).join(' ');
}

/** The times of day of an AWS expression, in minutes from midnight. */
export function minutesOfDay(aws: string): number[] {
  const [minuteText = '', hourText = ''] = aws.split(' ');
  const minutes = valuesOf(minuteText, MINUTE);
  return valuesOf(hourText, HOUR).flatMap((hour) => minutes.map((minute) => hour * 60 + minute));
}

/** The values that each of its last four fields allows, or the field's text where it is `*`, `?` or uses L, W or #. */
export function expandDays(aws: string): (number[] | string)[] {
  const texts = aws.split(' ').slice(2);
  return DAY_FIELDS.map((field, index) => {
    const text = texts[index] ?? '';
    return text === '*' || (field.special && (text === '?' || field.special.test(text))) ? text : valuesOf(text, field);
  });
}

function fromUnix([minute = '', hour = '', day = '', month = '', weekday = '']: readonly string[]): string[] {
  const isAny = (text: string): boolean => text === '*' || text === '?';
  if (isAny(weekday)) return [minute, hour, isAny(day) ? '*' : day, month, '?', '*'];
  if (!isAny(day)) {
    throw new UserError(
      'AWS cannot restrict both the day of the month and the day of the week.',
      'Make one of them *.',
    );
  }
  return [minute, hour, '?', month, namedWeekdays(weekday), '*'];
}

/** By name, because Unix counts Sunday as 0 or 7 and AWS counts it as 1. */
function namedWeekdays(text: string): string {
  const special = /^([0-7]|[A-Z]{3})(L|#[1-5])$/.exec(text);
  if (special) return `${(numberOf(special[1] ?? '', UNIX_WEEKDAY) % 7) + 1}${special[2]}`;
  const days = [...new Set(valuesOf(text, UNIX_WEEKDAY).map((day) => day % 7))].sort();
  const [first = 0, last = 0] = [days[0], days.at(-1)];
  const isRange = days.length > 2 && last - first === days.length - 1;
  return isRange ? `${DAYS[first]}-${DAYS[last]}` : days.map((day) => DAYS[day]).join(',');
}

function valuesOf(text: string, field: Field): number[] {
  return [...new Set(text.split(',').flatMap((term) => valuesOfTerm(term, field)))].sort((a, b) => a - b);
}

function valuesOfTerm(term: string, field: Field): number[] {
  const [matched, from, to, step] = /^(?:\*|(\w+)(?:-(\w+))?)(?:\/(\d+))?$/.exec(term) ?? [];
  if (!matched) throw new UserError(`"${term}" is not a ${field.name}.`);
  const size = field.high - field.low + 1;
  const stride = Number(step ?? 1);
  if (stride < 1 || stride > size) throw new UserError(`A step in the ${field.name} goes from 1 to ${size}.`);
  const first = from ? numberOf(from, field) : field.low;
  const last = to ? numberOf(to, field) : from && !step ? first : field.high;
  // A range such as FRI-MON or 22-2 goes round.
  const span = (last - first + size) % size;
  return Array.from(
    { length: Math.floor(span / stride) + 1 },
    (_, index) => field.low + ((first - field.low + index * stride) % size),
  );
}

function numberOf(text: string, { name, low, high, words }: Field): number {
  const value = /^\d+$/.test(text) ? Number(text) : low + (words?.indexOf(text) ?? -1);
  if (value < low || value > high)
    throw new UserError(`The ${name} goes from ${low} to ${high}, so "${text}" is none.`);
  return value;
}
