// The one definition of the file formats. `policies/*.schema.json` and the spec types are both derived from it.
import { choice, when } from './builders.js';
import { type CdcSpec, cdcPlan } from './cdc.js';
import { type ConvertSpec, convertPlan } from './convert.js';
import { type EnvironmentSpec, environment } from './environment.js';
import { type ExtractSpec, extractPlan } from './extract.js';
import { type GuardrailsSpec, guardrails } from './guardrails.js';
import { type Inventory, inventory } from './inventory.js';

export type PlanSpec = ExtractSpec | ConvertSpec | CdcSpec;

export interface Specs {
  readonly plan: PlanSpec;
  readonly environment: EnvironmentSpec;
  readonly guardrails: GuardrailsSpec;
  readonly inventory: Inventory;
}

const KINDS = { extract: extractPlan, convert: convertPlan, cdc: cdcPlan };

const plan = {
  description: 'A migration plan.',
  type: 'object',
  required: ['kind'],
  properties: { kind: choice(Object.keys(KINDS), 'extract (a database), convert (files) or cdc (a change stream).') },
  allOf: Object.entries(KINDS).map(([kind, shape]) =>
    when({ required: ['kind'], properties: { kind: { const: kind } } }, shape),
  ),
};

/** File name in `policies/` -> its text. */
export function schemaFiles(): [string, string][] {
  return Object.entries({ plan, environment, guardrails, inventory }).map(([name, schema]) => {
    const whole = { $schema: 'http://json-schema.org/draft-07/schema#', title: `lakeplan ${name}`, ...schema };
    return [`${name}.schema.json`, `${JSON.stringify(whole, undefined, 2)}\n`];
  });
}
