// The synthesized state machine and the coordinator's Lambda, on moto, with a scripted workflow and a scripted Glue.
import { readFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { CreateTableCommand, DynamoDBClient } from '@aws-sdk/client-dynamodb';
import { CreateBucketCommand, DeleteObjectCommand, PutObjectCommand, S3Client } from '@aws-sdk/client-s3';
import { CreateTopicCommand, SNSClient } from '@aws-sdk/client-sns';
import { build } from 'esbuild';
import { startMoto } from '../moto.js';
import { arn } from './accesses.js';
import { startFront } from './front.js';
import { startLambda } from './lambda.js';
import { synthesized } from './repository.js';
import { playGlue } from './scripted-glue.js';
import { delivered, playStepFunctions } from './step-functions.js';

export async function aScriptedEnvironment(root: string, { realWorkflows = false } = {}) {
  const moto = await startMoto();
  const front = await startFront(moto);
  const { resource, folder } = synthesized(root)();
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
  const code = realWorkflows ? readFileSync('dist/lambda/coordinator.mjs') : await scriptedBundle();
  const lambda = startLambda({ files: { 'coordinator.mjs': code }, handler, env });
  const glue = playGlue(moto, front);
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
