import type { Static } from '@sinclair/typebox';
import { amount, choice, flag, list, named, optional, settings, text, textLike, topLevel, whole } from './builders.js';
import { duration, workerType } from './common.js';

const ruleKeys = {
  maxWorkers: optional(whole(1, 'The most workers that a plan may have.')),
  workerTypes: optional(list(workerType, 'The worker types that plans may use.', 1)),
  minInterval: optional(duration('The shortest time between two scheduled starts of a plan.')),
  maxMonthlyCost: optional(amount('The most that one plan may be estimated to cost, in USD a month.')),
  requireOwner: optional(flag('Every plan must name its `owner`.')),
  deniedTables: optional(list(text('A name in which * stands for any characters.'), 'Tables that no plan may read.')),
  sensitiveColumns: optional(list(text('A name in which * stands for any characters.'), 'Columns to be masked.')),
  requireTls: optional(flag('Every database and Kafka connection that a plan uses must be encrypted.')),
};

const waiver = settings(
  {
    rule: choice(Object.keys(ruleKeys) as (keyof typeof ruleKeys)[], 'The rule to lift.'),
    plan: text('The plan for which it is lifted.'),
    reason: text('Why.'),
    until: textLike(/^\d{4}-\d\d-\d\d$/, 'a date, such as 2027-02-01', 'The last day on which it holds, in UTC.'),
  },
  'One rule lifted for one plan, for a time.',
);

export const guardrails = topLevel(
  {
    rules: optional(settings(ruleKeys, 'The rules of every environment.')),
    environments: optional(named(settings(ruleKeys, 'Rules that override `rules`.'), 'Environment -> its own rules.')),
    waivers: optional(list(waiver, 'Exceptions.')),
  },
  'Limits that every plan must keep to.',
);

export type GuardrailsSpec = Static<typeof guardrails>;
