import type { Located, Place } from '../document/place.js';
import type { Deployment, Plan, Rules } from '../model/index.js';

/** One plan in one environment, as a rule sees it. */
export interface Subject {
  readonly plan: Located<Plan>;
  readonly deployment: Deployment;
  readonly now: Date;
}

export interface Breach {
  readonly place: Place;
  readonly message: string;
  /** It may turn out to be none, which only a run can tell. */
  readonly uncertain?: boolean;
}

/** For each guardrail: its setting and a plan -> where the plan breaks it. */
export type RuleChecks = { readonly [Rule in keyof Required<Rules>]: (limit: Required<Rules>[Rule], subject: Subject) => Breach[] };
