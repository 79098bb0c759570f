// The one place where commands choose between this machine and AWS.
import type { Deployment, Environment, Repository } from '../../infra/plan/model/index.js';
import { driveRun } from '../../infra/run/local/drive.js';
import { LocalEngine } from '../../infra/run/local/engine.js';
import { LocalPlatform } from '../../infra/run/local/platform.js';
import type { Platform, RunReport } from '../../infra/run/platform.js';
import type { Trigger } from '../../infra/run/workflow.js';
import { say } from './output.js';
import { showProgress } from './progress.js';

export async function platformOf(repository: Repository, environment: Environment): Promise<Platform> {
  return new LocalPlatform(environment, repository.plans);
}

export async function runDeployment(
  repository: Repository,
  deployment: Deployment,
  trigger: Trigger,
): Promise<RunReport> {
  const platform = new LocalPlatform(deployment.environment, repository.plans);
  const engine = new LocalEngine(say);
  try {
    return await driveRun({ platform, engine, deployment, trigger, hear: showProgress() });
  } finally {
    engine.stop();
  }
}
