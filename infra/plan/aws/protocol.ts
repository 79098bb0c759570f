// What the deployed resources and the coordinator's Lambda say to each other.
import type { Deployment } from '../model/index.js';

export const DEPLOYMENT_VERSION = 1;

/** The file at `AwsNames.deploymentLocation`. */
export interface DeploymentFile {
  readonly formatVersion: number;
  readonly deployment: Deployment;
}

/** The Lambda's environment variables. */
export type LambdaVariables = Record<'LAKEPLAN_ENVIRONMENT' | 'LAKEPLAN_ACCOUNT' | 'LAKEPLAN_REGION', string>;

/** The job argument that points to an order. */
export const ORDER_ARGUMENT = '--order';

/** The input of an execution that runs a plan. */
export interface RunRequest {
  readonly plan: string;
  readonly trigger: {
    readonly type: 'manual' | 'schedule' | 'merge';
    readonly key?: string;
    readonly restart?: boolean;
    readonly tables?: readonly string[];
    readonly sample?: number;
  };
  /** What to do while another run of the plan is going. A trigger that never comes again must wait. */
  readonly whenBusy: 'skip' | 'wait';
}

/** The input of an execution that clears up after one that somebody stopped. */
export interface ClearUpRequest {
  /** The ARN of the stopped execution. */
  readonly stopped: string;
}

/** The input of the hourly execution that looks for overdue plans. */
export interface WatchRequest {
  readonly watch: true;
  /** The self-test sends one too, and looks for this mark in the ledger. */
  readonly selfTest?: string;
}

/** What the Lambda asks the state machine to do next. The rest of its answer comes back to it unchanged. */
export type Instruction =
  | { readonly next: 'job'; readonly job: { readonly name: string; readonly order: string } }
  | { readonly next: 'wait'; readonly seconds: number }
  | { readonly next: 'succeed' | 'fail'; readonly summary: string };

/** Glue had no room for the job. That is worth waiting for, and no fault of the plan. */
export const GLUE_IS_FULL = ['Glue.ConcurrentRunsExceededException', 'Glue.ResourceNumberLimitExceededException'];
