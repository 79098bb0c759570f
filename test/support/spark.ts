import { deploymentOf } from '../../infra/plan/deployment.js';
import { loadRepository } from '../../infra/plan/index.js';
import { driveRun } from '../../infra/run/local/drive.js';
import { LocalEngine } from '../../infra/run/local/engine.js';
import { LocalPlatform } from '../../infra/run/local/platform.js';
import { shared } from './shared.js';

/** One Spark for all tests of this worker. It ends with the worker. */
export const sharedEngine = shared('spark', () => new LocalEngine());

/** What `driveRun` and `runAdHocJob` need for a plan of a repository, in its environment `local`. */
export function localRunOf(root: string, name: string) {
  const { plans, environments, guardrails } = loadRepository(root);
  const plan = plans.find((candidate) => candidate.name === name);
  const environment = environments.find((candidate) => candidate.name === 'local');
  if (!plan || !environment) throw new Error(`No plan "${name}" in the environment "local".`);
  const deployment = deploymentOf(guardrails, plan, environment);
  return { platform: new LocalPlatform(environment, plans), engine: sharedEngine(), deployment };
}

/** What `lakeplan run` does, in this process and on the shared Spark. Answers with the run's report. */
export function runPlan(root: string, name: string, { trigger = {}, hear = undefined } = {}) {
  return driveRun({ ...localRunOf(root, name), trigger: { type: 'manual', ...trigger }, hear });
}
