// The constructs, for a CDKTF app of your own: whole stacks, or a `Foundation` with a `PlanJob` for each plan.
export { BootstrapStack } from './bootstrap-stack.js';
export { EnvironmentStack, type EnvironmentStackProps } from './environment-stack.js';
export { PlanJob, type PlanJobProps } from './plan/plan-job.js';
export { Foundation, type FoundationProps } from './shared/foundation.js';
export { type StackFolders, synthesize } from './synthesize.js';
