// An execution goes through stages, and each call of the Lambda does one. Every stage is safe to repeat.
import type { Instruction, RunRequest } from '../../../plan/aws/protocol.js';
import type { Deployment } from '../../../plan/model/index.js';
import { type PlanRecord, planKey, type Run } from '../../coordinator/run-record.js';
import type { AwsPlatform } from '../platform.js';

export const POLL_SECONDS = 30;

/** Where an execution stands. The state machine carries it from call to call, so it stays small and keeps its shape. */
export interface Cursor {
  readonly stage: 'clear-up' | 'begin' | 'claim' | 'settle' | 'mail' | 'crawl';
  readonly request: RunRequest;
  readonly driver: string;
  /** The driver whose run this execution only has to end. */
  readonly clearsUp?: string;
  readonly run?: string;
  /** The order that the job was started on. */
  readonly order?: string;
  /** What went wrong with that job, as the state machine caught it. */
  readonly failure?: Failure;
  /** How the run ended, for the stages that come after it. */
  readonly ending?: Extract<Instruction, { summary: string }>;
  /** The connection whose crawler this execution has started. */
  readonly crawling?: string;
}

export interface Failure {
  readonly Error?: string;
  readonly Cause?: string;
}

export type Answer = Instruction & { readonly cursor: Cursor };

export type Stage = (platform: AwsPlatform, cursor: Cursor) => Promise<Answer>;

export function wait(cursor: Cursor, seconds = POLL_SECONDS): Answer {
  return { next: 'wait', seconds, cursor };
}

export function end(cursor: Cursor, next: 'succeed' | 'fail', summary: string): Answer {
  return { next, summary, cursor };
}

/** The plan's run that is going or unfinished, whoever drives it. */
export async function runOf(platform: AwsPlatform, plan: string): Promise<Run | undefined> {
  return (await platform.ledger.get<PlanRecord>(planKey(plan)))?.run;
}

/** The deployed plan; for one that has been removed, what its unfinished run remembers of it. */
export async function lastKnown(platform: AwsPlatform, plan: string): Promise<Deployment | undefined> {
  return (await platform.deployed(plan)) ?? (await runOf(platform, plan))?.deployment;
}
