// What a deploy does once Terraform is through.
import { afterAll, beforeAll, expect, test, vi } from 'vitest';
import { deploymentsIn } from '../../../infra/plan/deployment.js';
import { loadRepository } from '../../../infra/plan/index.js';
import { awsPlatform, startMergedPlans, supplyLibraries } from '../../../infra/run/aws/index.js';
import { aRepositoryOfEveryKind } from '../../support/aws/every-kind.js';
import { anAwsRepository, anExtractPlan } from '../../support/aws/repository.js';
import { aScriptedEnvironment } from '../../support/aws/scripted-environment.js';

let aws: Awaited<ReturnType<typeof aScriptedEnvironment>>;
let requests: object[];

beforeAll(async () => {
  aws = await aScriptedEnvironment(aRepositoryOfEveryKind());
  for (const [name, value] of Object.entries(aws.front.envAs('deployer'))) vi.stubEnv(name, value);
  const names = new Set();
  aws.front.played['states:StartExecution'] = ({ name, input }) => {
    if (!names.has(name)) requests.push(JSON.parse(input));
    names.add(name);
  };
});

afterAll(() => {
  vi.unstubAllEnvs();
  return aws?.close();
});

function deployed(root: string) {
  const repository = loadRepository(root);
  const environment = repository.environments.find(({ name }) => name === 'prod');
  return [awsPlatform(environment), deploymentsIn(repository, environment)] as const;
}

async function merge(root: string) {
  requests = [];
  const started = await startMergedPlans(...deployed(root));
  expect(requests.map(({ plan }) => plan)).toEqual(started);
  return started;
}

test('starts the on-merge and the continuous plans, and no other', async () => {
  expect(await merge(aRepositoryOfEveryKind())).toEqual(['clicks', 'history']);
  expect(requests[0]).toMatchObject({ trigger: { type: 'merge' }, whenBusy: 'wait' });
});

test('starts an on-merge plan once for each change of its data, also one that restores an earlier, and when it comes back', async () => {
  const tables = [{ from: 'a' }, { from: 'b' }];
  const versions = [
    [{ tables, active: false }, false],
    [{ tables }, true],
    [{ tables }, false],
    [{ tables: tables.toReversed(), owner: 'web', workers: { count: 9 } }, false],
    [{ tables: [{ from: 'a', where: 'id > 1' }] }, true],
    [{ tables }, true],
    [{ tables, active: false }, false],
    [{ tables }, true],
    [{ tables, schedule: 'none' }, false],
    [{ tables }, true],
    [undefined, false],
    [{ tables }, true],
  ];
  const starts = [];
  for (const [settings] of versions)
    starts.push((await merge(anAwsRepository({ plans: settings && { sales: anExtractPlan(settings) } }))).length > 0);
  expect(starts).toEqual(versions.map(([, expected]) => expected));
});

test('uploads the wheels and Kafka jars that jobs name, once', async () => {
  const [platform, deployments] = deployed(aRepositoryOfEveryKind());
  const uploads = () =>
    aws.front.calls.filter(({ method }) => method === 'PUT').map(({ url }) => `s3:/${url.pathname}`);
  await supplyLibraries(platform, deployments, () => {});
  await supplyLibraries(platform, deployments, () => {});
  const jobs = aws.resource.aws_glue_job;
  const wheels = Object.values(jobs).flatMap(
    (job) => job.default_arguments['--additional-python-modules']?.split(',') ?? [],
  );
  const jars = jobs.plan_history.default_arguments['--extra-jars'].split(',');
  expect(uploads().sort()).toEqual([...jars, ...new Set(wheels)].sort());
});
