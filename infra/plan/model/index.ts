// Checked plans with every default filled in. All of it is plain JSON, so it reaches a Lambda or a job unchanged.
import type { CdcPlan } from './cdc.js';
import type { ConvertPlan } from './convert.js';
import type { Environment } from './environment.js';
import type { ExtractPlan } from './extract.js';
import type { Guardrails, Rules, Waiver } from './guardrails.js';

export type * from './cdc.js';
export type * from './common.js';
export type * from './convert.js';
export type * from './environment.js';
export type * from './extract.js';
export type * from './guardrails.js';

export type Plan = ExtractPlan | ConvertPlan | CdcPlan;

export interface Repository {
  /** Absolute. */
  readonly root: string;
  /** Sorted by name, as the plans are. */
  readonly environments: readonly Environment[];
  readonly plans: readonly Plan[];
  readonly guardrails: Guardrails;
}

/** One plan in one environment: all that a run needs to know. */
export interface Deployment<P extends Plan = Plan> {
  readonly plan: P;
  /** With only the connections that this plan uses, so that an edit to another leaves it as it is. */
  readonly environment: Environment;
  /** The environment's guardrails and this plan's waivers: some rules can only be checked against the real source. */
  readonly rules: Rules;
  readonly waivers: readonly Waiver[];
}

export interface Diagnostic {
  /** Relative to the repository root, with forward slashes. */
  readonly file: string;
  /** Both count from 1. */
  readonly line: number;
  readonly column: number;
  readonly severity: 'error' | 'warning';
  readonly rule: string;
  /** What is wrong and how to fix it. */
  readonly message: string;
  /** The offending line, with anything like a secret blanked. */
  readonly excerpt?: string;
}
