import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { DynamodbTable } from '@cdktf/provider-aws/lib/dynamodb-table/index.js';
import { LambdaFunction } from '@cdktf/provider-aws/lib/lambda-function/index.js';
import { Construct } from 'constructs';
import type { AwsEnvironment, AwsNames } from '../../plan/aws/names.js';
import type { LambdaVariables } from '../../plan/aws/protocol.js';
import { packageRoot } from '../../plan/package-root.js';
import {
  pausesFolder,
  RUN_DATABASE,
  recordsLocation,
  tableLocation,
  workspaceOf,
} from '../../plan/tables/lake-layout.js';
import { AssetFile, zip } from '../support/asset-file.js';
import { Grants } from '../support/grants.js';
import { actions, allow, type Statement, trustService } from '../support/policy.js';
import { Role } from '../support/role.js';
import { literal } from '../support/text.js';
import type { Assets } from './assets.js';
import type { Logs } from './logs.js';
import { COORDINATOR_TIMEOUT_SECONDS } from './machine-definition.js';

export interface CoordinatorFunctionProps {
  readonly environment: AwsEnvironment;
  readonly names: AwsNames;
  readonly assets: Assets;
  readonly logs: Logs;
}

/** The Lambda that decides what runs next, and its ledger. It reads no secret, no database and no table's data. */
export class CoordinatorFunction extends Construct {
  readonly lambda: LambdaFunction;

  constructor(scope: Construct, id: string, props: CoordinatorFunctionProps) {
    super(scope, id);
    const { environment, names, logs } = props;
    const ledger = new DynamodbTable(this, 'ledger', {
      name: names.shared,
      billingMode: 'PAY_PER_REQUEST',
      hashKey: 'folder',
      rangeKey: 'key',
      attribute: [
        { name: 'folder', type: 'S' },
        { name: 'key', type: 'S' },
      ],
      pointInTimeRecovery: { enabled: true },
      deletionProtectionEnabled: true,
    });
    const role = new Role(this, 'coordinator', {
      name: names.serviceRole('coordinator'),
      boundary: names.site.aws.permissionsBoundary,
      trust: trustService('lambda'),
      statements: statements(props),
    });
    const bundle = readFileSync(join(packageRoot(), 'dist', 'lambda', 'coordinator.mjs'));
    const code = new AssetFile(this, 'coordinator.zip', zip({ 'coordinator.mjs': bundle }));
    const variables: LambdaVariables = {
      LAKEPLAN_ENVIRONMENT: literal(environment.name),
      LAKEPLAN_ACCOUNT: environment.aws.account,
      LAKEPLAN_REGION: environment.aws.region,
    };
    this.lambda = new LambdaFunction(this, 'coordinator', {
      functionName: names.shared,
      role: role.arn,
      runtime: 'nodejs22.x',
      handler: 'coordinator.handler',
      filename: code.path,
      sourceCodeHash: code.sha256,
      memorySize: 1024,
      timeout: COORDINATOR_TIMEOUT_SECONDS,
      environment: { variables },
      dependsOn: [role.policy, ledger, logs.coordinator],
    });
  }
}

function statements({ environment, names, assets, logs }: CoordinatorFunctionProps): Statement[] {
  const grants = new Grants(names);
  const { lake, connections } = environment;
  const fileSources = Object.values(connections).filter(({ type }) => type === 'files');
  return [
    allow(actions('dynamodb', 'GetItem PutItem DeleteItem Query'), [names.arn('dynamodb', `table/${names.shared}`)]),
    // An empty name leaves the folder that holds those of all plans or tables.
    ...grants.writeFolders([workspaceOf(lake, ''), tableLocation(lake, RUN_DATABASE, '')]),
    ...grants.readFolders([assets.plansFolder, pausesFolder(lake), recordsLocation(lake, '', '')]),
    ...grants.listFolders([lake, ...fileSources.map(({ url }) => url)]),
    grants.useBucketKeys(),
    allow(actions('glue', 'GetJobRuns BatchStopJobRun'), [names.arn('glue', `job/${names.shared}.*`)]),
    allow(actions('glue', 'GetCrawler StartCrawler StopCrawler'), [names.arn('glue', `crawler/${names.shared}.*`)]),
    allow(['states:StartExecution'], [names.machineArn]),
    allow(['states:DescribeExecution'], [names.executionArn('*')]),
    allow(['sns:Publish'], [names.topicArn]),
    grants.writeLogs(logs.coordinatorGroup),
  ];
}
