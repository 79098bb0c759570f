// A synthesized environment on moto, without Terraform. Its workflows and its Glue are scripted, unless they are real.
import { readFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { CreateTableCommand, DynamoDBClient } from '@aws-sdk/client-dynamodb';
import {
  CreateDatabaseCommand,
  CreateTableCommand as CreateGlueTableCommand,
  CreateJobCommand,
  GlueClient,
} from '@aws-sdk/client-glue';
import { CreateBucketCommand, DeleteObjectCommand, PutObjectCommand, S3Client } from '@aws-sdk/client-s3';
import { CreateScheduleGroupCommand, SchedulerClient } from '@aws-sdk/client-scheduler';
import { CreateTopicCommand, SNSClient } from '@aws-sdk/client-sns';
import { build } from 'esbuild';
import { vi } from 'vitest';
import { inspectionsIn } from '../../../infra/plan/aws/inspection.js';
import { deploymentsIn } from '../../../infra/plan/deployment.js';
import { loadRepository } from '../../../infra/plan/index.js';
import { awsPlatform, supplyLibraries } from '../../../infra/run/aws/index.js';
import { lakeplan } from '../cli.js';
import { startMoto } from '../moto.js';
import { arn } from './accesses.js';
import { startFront } from './front.js';
import { runGlueJob } from './glue-job.js';
import { denied, policiesOfRole } from './iam.js';
import { startLambda } from './lambda.js';
import { playScheduler } from './played-services.js';
import { synthesized } from './repository.js';
import { playGlue } from './scripted-glue.js';
import { delivered, playStepFunctions } from './step-functions.js';

export async function aScriptedEnvironment(root: string, { realWorkflows = false, realJobs = false } = {}) {
  const moto = await startMoto();
  const front = await startFront(moto);
  const stacks = synthesized(root);
  const { resource, folder } = stacks();
  const s3 = new S3Client(moto.config);
  const Bucket = resource.aws_s3_bucket.assets.bucket;
  for (const { bucket } of Object.values(resource.aws_s3_bucket))
    await s3.send(new CreateBucketCommand({ Bucket: bucket }));
  for (const { key, source } of Object.values(resource.aws_s3_object)) {
    await s3.send(new PutObjectCommand({ Bucket, Key: key, Body: readFileSync(join(folder, source)) }));
  }
  await new SNSClient(moto.config).send(new CreateTopicCommand({ Name: resource.aws_sns_topic.results.name }));
  await createLedger(moto, resource.aws_dynamodb_table.ledger);

  const { handler, environment } = resource.aws_lambda_function.coordinator;
  const env = { ...front.envAs('coordinator'), ...environment.variables };
  const code = realWorkflows || realJobs ? readFileSync('dist/lambda/coordinator.mjs') : await scriptedBundle();
  const lambda = startLambda({ files: { 'coordinator.mjs': code }, handler, env });
  const jobLogs: string[] = [];
  const spark = { hasExecutors: false, isFork: false };
  if (realJobs) await Promise.all([createJobsAndCatalog(moto, resource), uploadLibraries(moto, root)]);
  const glue = playGlue(moto, front, realJobs ? (run) => runGlueJob(moto, front, run, jobLogs, spark) : undefined);
  const hooks = { invoke: lambda.invoke };
  const machine = playStepFunctions(front, {
    arn: arn('states', `stateMachine:${resource.aws_sfn_state_machine.runs.name}`),
    definition: JSON.parse(resource.aws_sfn_state_machine.runs.definition),
    role: 'machine',
    invoke: (event) => hooks.invoke(event),
    runJob: glue.runJob,
    waited: (seconds) => {
      lambda.clockAhead += seconds * 1000;
    },
  });
  return {
    moto,
    jobLogs,
    /** How the next jobs' Spark is to be. */
    spark,
    async playScheduler() {
      const Name = resource.aws_scheduler_schedule_group.plans.name;
      await new SchedulerClient(moto.config).send(new CreateScheduleGroupCommand({ Name }));
      playScheduler(moto, machine);
    },
    /** Runs the command line as a role. */
    lakeplan: (args: string[], role: string) => lakeplan(root, args, front.envAs(role)),
    /** What a role's policy would have refused of the calls that it has made. */
    deniedTo(role: string) {
      const { resource: ci } = stacks('prod-bootstrap');
      const [id] = Object.entries({ ...resource.aws_iam_role, ...ci.aws_iam_role }).find(
        ([, { name }]) => name === role,
      );
      const calls = front.calls.filter((call) => call.role === role);
      if (calls.length === 0) throw new Error(`${role} has made no call.`);
      return denied(policiesOfRole(id in ci.aws_iam_role ? ci : resource, id), calls);
    },
    front,
    lambda,
    glue,
    machine,
    hooks,
    resource,
    /** Starts a plan as its schedule does. */
    fire: (plan: string, time = '2027-01-01T02:00:00Z') =>
      machine.start(delivered(resource.aws_scheduler_schedule[`plan_${plan}`].target.input, time)),
    /** Stops an execution, and delivers the event that follows. */
    stop(execution) {
      execution.stop();
      const { input_template } = resource.aws_cloudwatch_event_target.stopped.input_transformer;
      return machine.start(input_template.replace('<execution>', execution.executionArn));
    },
    undeploy: (plan: string) => s3.send(new DeleteObjectCommand({ Bucket, Key: `plans/${plan}.json` })),
    mails: (about: string) =>
      front.calls
        .filter(({ operation, input }) => operation === 'Publish' && input.Subject.includes(about))
        .map(({ input }) => input),
    close: () => Promise.all([lambda.stop(), front.stop(), moto.stop()]),
  };
}

export async function createLedger(moto, { name, hash_key, range_key, attribute }) {
  await new DynamoDBClient(moto.config).send(
    new CreateTableCommand({
      TableName: name,
      BillingMode: 'PAY_PER_REQUEST',
      KeySchema: [
        { AttributeName: hash_key, KeyType: 'HASH' },
        { AttributeName: range_key, KeyType: 'RANGE' },
      ],
      AttributeDefinitions: attribute.map((one) => ({ AttributeName: one.name, AttributeType: one.type })),
    }),
  );
}

async function uploadLibraries(moto, root: string) {
  const repository = loadRepository(root);
  const [environment] = repository.environments;
  for (const [name, value] of Object.entries(moto.env)) vi.stubEnv(name, value);
  const deployments = [...deploymentsIn(repository, environment), ...inspectionsIn(environment)];
  await supplyLibraries(awsPlatform(environment), deployments, () => {}).finally(() => vi.unstubAllEnvs());
}

async function createJobsAndCatalog(moto, resource) {
  const glue = new GlueClient(moto.config);
  const attributeOf = (reference: string) =>
    reference.replace(/^\$\{(\w+)\.([\w-]+)\.\w+\}$/, (_, type, id) => resource[type][id].name);
  for (const { name, role_arn, command, default_arguments } of Object.values(resource.aws_glue_job)) {
    const Command = { Name: command.name, ScriptLocation: command.script_location };
    await glue.send(
      new CreateJobCommand({ Name: name, Role: attributeOf(role_arn), Command, DefaultArguments: default_arguments }),
    );
  }
  for (const { name } of Object.values(resource.aws_glue_catalog_database))
    await glue.send(new CreateDatabaseCommand({ DatabaseInput: { Name: name } }));
  for (const { name, database_name, table_type, parameters, storage_descriptor: stored } of Object.values(
    resource.aws_glue_catalog_table,
  )) {
    const StorageDescriptor = {
      Location: stored.location,
      InputFormat: stored.input_format,
      OutputFormat: stored.output_format,
      SerdeInfo: { SerializationLibrary: stored.ser_de_info.serialization_library },
      Columns: stored.columns.map((column) => ({ Name: column.name, Type: column.type })),
    };
    const TableInput = { Name: name, TableType: table_type, Parameters: parameters, StorageDescriptor };
    await glue.send(new CreateGlueTableCommand({ DatabaseName: attributeOf(database_name), TableInput }));
  }
}

async function scriptedBundle() {
  const path = resolve('test/support/aws/scripted-workflows.ts');
  const { outputFiles } = await build({
    entryPoints: ['infra/run/aws/lambda.ts'],
    bundle: true,
    write: false,
    platform: 'node',
    format: 'esm',
    external: ['@aws-sdk/*'],
    plugins: [
      { name: 'scripted', setup: (bundler) => bundler.onResolve({ filter: /\/workflows\.js$/ }, () => ({ path })) },
    ],
  });
  return outputFiles[0].text;
}
