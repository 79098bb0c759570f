// IAM statements as plain values. They hold names, never tokens, so they can be measured against IAM's limits.
import { literal } from './text.js';

const MAX_INLINE_CHARACTERS = 10_240;
const MAX_MANAGED_CHARACTERS = 6144;

export interface Statement {
  readonly Effect: 'Allow' | 'Deny';
  readonly Action: readonly string[];
  readonly Resource?: readonly string[];
  readonly NotResource?: readonly string[];
  readonly Principal?: Readonly<Record<string, string>>;
  readonly Condition?: Readonly<Record<string, Readonly<Record<string, string | readonly string[]>>>>;
}

export function allow(
  actions: readonly string[],
  resources: readonly string[],
  condition?: Statement['Condition'],
): Statement {
  return { Effect: 'Allow', Action: actions, Resource: resources, Condition: condition };
}

/** `actions('s3', 'GetObject PutObject')` is `['s3:GetObject', 's3:PutObject']`. */
export function actions(service: string, names: string): string[] {
  return names
    .trim()
    .split(/\s+/)
    .map((name) => `${service}:${name}`);
}

export function trustService(service: string, condition?: Statement['Condition']): Statement {
  return {
    Effect: 'Allow',
    Action: ['sts:AssumeRole'],
    Principal: { Service: `${service}.amazonaws.com` },
    Condition: condition,
  };
}

export function policyDocument(statements: readonly Statement[]): string {
  return literal(JSON.stringify({ Version: '2012-10-17', Statement: statements }));
}

/** The limit is for all inline policies of a role together. */
export function fitsInline(statements: readonly Statement[]): boolean {
  return policyDocument(statements).length <= MAX_INLINE_CHARACTERS;
}

export function fitsManaged(statements: readonly Statement[]): boolean {
  return policyDocument(statements).length <= MAX_MANAGED_CHARACTERS;
}

export function inBatches<T>(items: readonly T[], fits: (batch: readonly T[]) => boolean): T[][] {
  const batches: T[][] = [];
  for (const item of items) {
    const last = batches.at(-1);
    if (last && fits([...last, item])) last.push(item);
    else batches.push([item]);
  }
  return batches;
}
