import type { Plan } from '../plan/model/index.js';
import type { Workflow } from './workflow.js';

export type WorkflowFor = (plan: Plan) => Promise<Workflow<Plan, unknown>>;

const MODULES: Record<string, string> = {
  extract: './extract/workflow.js',
  convert: './convert/workflow.js',
  cdc: './cdc/workflow.js',
};

export const workflowFor: WorkflowFor = async (plan) => (await import(MODULES[plan.kind] as string)).workflow;
