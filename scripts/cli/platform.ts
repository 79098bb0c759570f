// Where `run` and `status` choose between this machine and AWS.
import type { Deployment, Environment, Repository } from '../../infra/plan/model/index.js';
import { runAdHocJob } from '../../infra/run/local/ad-hoc-job.js';
import { driveRun } from '../../infra/run/local/drive.js';
import type { LocalEngine } from '../../infra/run/local/engine.js';
import { LocalPlatform } from '../../infra/run/local/platform.js';
import type { Platform, RunReport } from '../../infra/run/platform.js';
import { type PlanStatus, planStatus } from '../../infra/run/records/status.js';
import type { Trigger } from '../../infra/run/workflow.js';
import { withEngine } from './engine.js';
import { say } from './output.js';
import { showProgress } from './progress.js';

const aws = () => import('../../infra/run/aws/index.js');

export async function platformOf(repository: Repository, environment: Environment): Promise<Platform> {
  return environment.aws ? (await aws()).awsPlatform(environment) : new LocalPlatform(environment, repository.plans);
}

export async function runDeployment(
  repository: Repository,
  deployment: Deployment,
  trigger: Trigger,
  engine: LocalEngine,
): Promise<RunReport> {
  if (deployment.environment.aws) return (await aws()).runOnAws(deployment, trigger, say);
  if (deployment.plan.schedule.type === 'continuous') say('Following the stream until Ctrl-C.');
  const platform = new LocalPlatform(deployment.environment, repository.plans);
  return driveRun({ platform, engine, deployment, trigger, hear: showProgress() });
}

export async function statusInDetail(
  repository: Repository,
  deployment: Deployment,
  runs: number,
): Promise<PlanStatus> {
  const platform = await platformOf(repository, deployment.environment);
  if (!(platform instanceof LocalPlatform)) return planStatus(platform, deployment, runs);
  return withEngine((engine) =>
    planStatus(platform, deployment, runs, (tasks) => runAdHocJob({ platform, engine, deployment }, tasks)),
  );
}
