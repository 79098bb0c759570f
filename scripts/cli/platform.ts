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
  if (environment.aws) return (await import('../../infra/run/aws/index.js')).awsPlatform(environment);
  return new LocalPlatform(environment, repository.plans);
}

export async function runDeployment(
  repository: Repository,
  deployment: Deployment,
  trigger: Trigger,
): Promise<RunReport> {
  if (deployment.environment.aws)
    return (await import('../../infra/run/aws/index.js')).runOnAws(deployment, trigger, say);
  const platform = new LocalPlatform(deployment.environment, repository.plans);
  const engine = new LocalEngine(say);
  try {
    return await driveRun({ platform, engine, deployment, trigger, hear: showProgress() });
  } finally {
    engine.stop();
  }
}
