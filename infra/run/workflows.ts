import type { Plan } from '../plan/model/index.js';
import type { Workflow } from './workflow.js';

export type WorkflowFor = (plan: Plan) => Promise<Workflow<Plan, unknown>>;

export const workflowFor: WorkflowFor = async (plan) => (await import(`./${plan.kind}/workflow.js`)).workflow;
