import { Cron } from 'croner';
import * as fc from 'fast-check';
import { expect, test } from 'vitest';
import { toAwsCron } from '../../infra/plan/aws/cron.js';
import { describeSchedule, nextStarts, runsPerMonth } from '../../infra/plan/timing/schedule.js';
import { NOW } from './support.js';

const cron = (text, timezone = 'UTC') => ({ type: 'cron', cron: text, aws: toAwsCron(text), timezone }) as const;
const starts = (schedule, from, count) =>
  nextStarts(schedule, new Date(from), count).map((start) => start.toISOString().slice(0, 16));

test.each([
  ['40 3 * * 0', '40 3 ? * SUN *'],
  ['40 3 * * 7', '40 3 ? * SUN *'],
  ['40 3 * * 1-5', '40 3 ? * MON-FRI *'],
  ['0 0 * * fri-mon', '0 0 ? * SUN,MON,FRI,SAT *'],
  ['0 0 * * */2', '0 0 ? * SUN,TUE,THU,SAT *'],
  ['0 0 * * 5#3', '0 0 ? * 6#3 *'],
  ['*/15  *  1 jan *', '*/15 * 1 JAN ? *'],
  ['@daily', '0 0 * * ? *'],
  ['cron(0 6 ? * 2-6 *)', '0 6 ? * 2-6 *'],
  ['0 6 ? * 2/2 *', '0 6 ? * MON,WED,FRI *'],
  ['0 0 L * ? 2030', '0 0 L * ? 2030'],
])('puts %s into the form of AWS', (text, aws) => {
  expect(toAwsCron(text)).toBe(aws);
});

test.each([
  ['40 3 2 * 1', /both the day/],
  ['0 2 * *', /five fields/],
  ['0 0 2 * * *', /exactly one of the two day fields/],
  ['60 * * * *', /minute goes from 0 to 59/],
  ['*/0 * * * *', /step/],
  ['*/90 * * * *', /step/],
  ['0 0 ? * 0 *', /day of the week goes from 1 to 7/],
  ['0 0 * * 1,,2', /is not a day of the week/],
])('refuses %s', (text, expected) => {
  expect(() => toAwsCron(text)).toThrow(expected);
});

test("in AWS's form, a Unix expression fires when it did before", async () => {
  const field = (low, high) => {
    const value = fc.integer({ min: low, max: high });
    const range = fc.tuple(value, value).map(([a, b]) => `${Math.min(a, b)}-${Math.max(a, b)}`);
    return fc.oneof(
      fc.constantFrom('*', '*/2', '*/5'),
      range,
      fc.array(value, { minLength: 1, maxLength: 3 }).map(String),
    );
  };
  const days = fc.oneof(
    fc.tuple(field(1, 28), field(1, 12), fc.constant('*')),
    fc.tuple(fc.constant('*'), field(1, 12), field(0, 6)),
  );
  const property = fc.property(field(0, 59), field(0, 23), days, (minute, hour, rest) => {
    const text = [minute, hour, ...rest].join(' ');
    expect(nextStarts(cron(text), NOW, 4)).toEqual(new Cron(text, { utcOffset: 0 }).nextRuns(4, NOW));
  });
  await fc.assert(property, { seed: 1 });
});

test('skips a time that the clocks skip, and fires once at a time that comes twice', () => {
  const nightly = cron('30 1 * * *', 'Europe/London');
  expect(starts(nightly, '2027-03-27T00:00Z', 2)).toEqual(['2027-03-27T01:30', '2027-03-29T00:30']);
  expect(starts(nightly, '2027-10-30T12:00Z', 2)).toEqual(['2027-10-31T00:30', '2027-11-01T01:30']);
});

test('a single start comes once, on the clock of its zone', () => {
  const once = { type: 'at', at: '2027-06-01T22:00:00', timezone: 'Asia/Tokyo' } as const;
  expect(starts(once, NOW, 3)).toEqual(['2027-06-01T13:00']);
  expect(starts(once, '2027-06-02', 3)).toEqual([]);
  expect(describeSchedule(once)).toBe('Once, at 2027-06-01 22:00 (Asia/Tokyo)');
});

test('says a schedule in words, and counts its runs', () => {
  expect(describeSchedule(cron('0 2 * * *', 'Europe/London'))).toBe('At 02:00, every day (Europe/London)');
  expect(describeSchedule(cron('0 6 ? * 2-6 *'))).toBe('At 06:00, Monday through Friday (UTC)');
  expect([cron('0 * * * *'), cron('0 0 1 * *'), { type: 'on-merge' }].map((one) => runsPerMonth(one, NOW))).toEqual([
    730, 1, 0,
  ]);
});
