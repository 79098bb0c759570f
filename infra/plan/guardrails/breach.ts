import type { Located, Place } from '../document/place.js';
import type { Catalog } from '../inventory/catalog.js';
import type { Deployment, Plan, Rules } from '../model/index.js';

/** One plan in one environment, as a rule sees it. */
export interface Subject {
  readonly plan: Located<Plan>;
  readonly deployment: Deployment;
  /** The inventory of the database that an extract plan reads, if there is one. */
  readonly catalog?: Catalog;
  readonly now: Date;
}

export interface Breach {
  readonly place: Place;
  readonly message: string;
  /** Only a run can tell whether there is one, and the run then keeps to the rule by itself. */
  readonly uncertain?: boolean;
}

/** For each guardrail: its setting and a plan -> where the plan breaks it. */
export type RuleChecks = {
  readonly [Rule in keyof Required<Rules>]: (limit: Required<Rules>[Rule], subject: Subject) => Breach[];
};
