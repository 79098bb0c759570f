// An AWS account to deploy into: a private moto, behind a front that notes each call.

import { createHash } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import {
  GetPolicyVersionCommand,
  GetRolePolicyCommand,
  IAMClient,
  ListAttachedRolePoliciesCommand,
} from '@aws-sdk/client-iam';
import { GetFunctionCommand, LambdaClient } from '@aws-sdk/client-lambda';
import { DescribeStateMachineCommand, SFNClient } from '@aws-sdk/client-sfn';
import { unzipSync } from 'fflate';
import { expect } from 'vitest';
import { lakeplan } from '../cli.js';
import { startMoto } from '../moto.js';
import { arn } from './accesses.js';
import { startFront } from './front.js';
import { runGlueJob } from './glue-job.js';
import { startLambda } from './lambda.js';
import { playStepFunctions } from './step-functions.js';
import { terraformVariables } from './terraform.js';

export async function anAwsAccount() {
  const moto = await startMoto();
  const front = await startFront(moto);
  const cleanUps = [moto.stop, front.stop];
  /** The variables of a process that works in the account as a role. */
  const envAs = (role: string) => ({ ...front.envAs(role), ...terraformVariables() });
  /** What each job wrote to its standard error. */
  const jobLogs: string[] = [];
  return {
    jobLogs,
    moto,
    front,
    envAs,
    /** Runs the command line in the account. */
    lakeplan: (root: string, args: string[], role = 'administrator') => lakeplan(root, args, envAs(role)),

    /** A role's policies, as deployed. */
    async policiesOf(RoleName: string) {
      const iam = new IAMClient(moto.config);
      const { PolicyDocument } = await iam.send(new GetRolePolicyCommand({ RoleName, PolicyName: 'lakeplan' }));
      const documents = [PolicyDocument];
      for (const { PolicyArn } of (await iam.send(new ListAttachedRolePoliciesCommand({ RoleName })))
        .AttachedPolicies) {
        const { PolicyVersion } = await iam.send(new GetPolicyVersionCommand({ PolicyArn, VersionId: 'v1' }));
        documents.push(PolicyVersion.Document);
      }
      return documents.map((document) => JSON.parse(decodeURIComponent(document)));
    },

    /** The mails that were sent, oldest first. */
    mails: () =>
      front.calls.filter((call) => call.service === 'sns' && call.operation === 'Publish').map((call) => call.input),

    /**
     * From now on executions really run: the deployed definition, the deployed Lambda, and the jobs on Spark.
     * Until then moto only notes that they were started.
     */
    async runExecutions(root: string, environment = 'prod') {
      const name = `lakeplan-${environment}`;
      const stateMachineArn = arn('states', `stateMachine:${name}`);
      const machine = await new SFNClient(moto.config).send(new DescribeStateMachineCommand({ stateMachineArn }));
      const { Configuration: deployed } = await new LambdaClient(moto.config).send(
        new GetFunctionCommand({ FunctionName: name }),
      );
      const code = readFileSync(join(root, 'cdktf.out/stacks', environment, 'assets/coordinator.zip'));
      expect(createHash('sha256').update(code).digest('base64')).toBe(deployed.CodeSha256);
      const env = { ...front.envAs(basename(deployed.Role)), ...deployed.Environment.Variables };
      const lambda = startLambda({ files: unzipSync(code), handler: deployed.Handler, env });
      cleanUps.push(lambda.stop);
      return playStepFunctions(front, {
        arn: stateMachineArn,
        definition: JSON.parse(machine.definition),
        role: basename(machine.roleArn),
        invoke: lambda.invoke,
        runJob: (input) => runGlueJob(moto, front, input, jobLogs),
      });
    },

    stop: () => Promise.all(cleanUps.map((cleanUp) => cleanUp())),
  };
}
