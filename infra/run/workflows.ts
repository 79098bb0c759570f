import type { Plan } from '../plan/model/index.js';
import type { Workflow } from './workflow.js';

export type WorkflowFor = (plan: Plan) => Promise<Workflow<Plan, unknown>>;

const MODULES = {
  extract: () => import('./extract/workflow.js'),
  convert: () => import('./convert/workflow.js'),
  cdc: () => import('./cdc/workflow.js'),
};

export const workflowFor: WorkflowFor = async (plan) => (await MODULES[plan.kind]()).workflow;
