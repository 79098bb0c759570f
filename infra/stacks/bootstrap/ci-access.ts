// What GitHub's workflows may do. Each service is limited to the names of one environment, where AWS allows that.

import { SELF_TEST_TABLES } from '../../plan/aws/inspection.js';
import type { AwsEnvironment, AwsNames } from '../../plan/aws/names.js';
import {
  adHocFolder,
  pausesFolder,
  RUN_DATABASE,
  recordsLocation,
  tableLocation,
} from '../../plan/tables/lake-layout.js';
import { Grants } from '../support/grants.js';
import { actions, allow, type Statement } from '../support/policy.js';
import { s3Address } from '../support/text.js';

const READ_BUCKET_SETTINGS = actions('s3', 'GetBucket* Get*Configuration ListBucket ListTagsForResource');
const WRITE_BUCKET_SETTINGS = actions(
  's3',
  `CreateBucket PutBucketPublicAccessBlock PutBucketTagging PutBucketVersioning
   PutEncryptionConfiguration PutLifecycleConfiguration TagResource UntagResource`,
);
const MANAGE_NETWORK = actions(
  'ec2',
  `CreateVpc DeleteVpc ModifyVpcAttribute CreateSubnet DeleteSubnet ModifySubnetAttribute CreateRoute DeleteRoute
   ReplaceRoute CreateRouteTable DeleteRouteTable AssociateRouteTable DisassociateRouteTable
   ReplaceRouteTableAssociation CreateInternetGateway DeleteInternetGateway AttachInternetGateway
   DetachInternetGateway AllocateAddress ReleaseAddress DisassociateAddress CreateNatGateway DeleteNatGateway
   CreateVpcEndpoint ModifyVpcEndpoint DeleteVpcEndpoints CreateSecurityGroup DeleteSecurityGroup
   AuthorizeSecurityGroupIngress AuthorizeSecurityGroupEgress RevokeSecurityGroupIngress RevokeSecurityGroupEgress
   CreateTags DeleteTags`,
);
const MANAGE_ROLES = actions(
  'iam',
  `DeleteRole UpdateRole UpdateAssumeRolePolicy TagRole UntagRole DeleteRolePolicy PassRole DetachRolePolicy
   CreatePolicy DeletePolicy CreatePolicyVersion DeletePolicyVersion TagPolicy UntagPolicy`,
);
const EMPOWER_ROLES = actions('iam', 'CreateRole PutRolePolicy AttachRolePolicy PutRolePermissionsBoundary');
const MANAGE_GLUE = actions(
  'glue',
  `CreateJob UpdateJob DeleteJob UpdateCrawler DeleteCrawler CreateConnection UpdateConnection
   DeleteConnection CreateDatabase UpdateDatabase CreateTable UpdateTable TagResource UntagResource`,
);

/** Enough for `terraform plan`: settings and state, but no secret, no file of the lake and no query result. */
export function planAccess(environment: AwsEnvironment, names: AwsNames): Statement[] {
  const files = [...assetFiles(names), stateFile(environment, names)];
  return [
    ...readSettings(environment, names),
    allow(actions('s3', 'GetObject GetObjectTagging'), files),
    // The review estimates a plan's cost from its past runs. A long report lies in chunks.
    allow(actions('dynamodb', 'GetItem Query'), [names.arn('dynamodb', `table/${names.shared}`)], {
      'ForAllValues:StringLike': { 'dynamodb:LeadingKeys': ['runs', 'chunks-*'] },
    }),
    { Effect: 'Deny', Action: ['s3:GetObject', 's3:GetObjectVersion'], NotResource: files },
    { Effect: 'Deny', Action: actions('secretsmanager', 'GetSecretValue BatchGetSecretValue'), Resource: ['*'] },
  ];
}

/** Enough to apply the stack `<env>`, and to start, follow and pause runs. It cannot delete a bucket, database or ledger. */
export function deployAccess(environment: AwsEnvironment, names: AwsNames): Statement[] {
  const own = ownResources(environment, names);
  const state = stateFile(environment, names);
  const { catalogPrefix } = environment.aws;
  return [
    ...readSettings(environment, names),
    allow(actions('s3', 'GetObject PutObject'), [state]),
    allow(actions('s3', 'GetObject PutObject DeleteObject'), [`${state}.tflock`]),
    allow(actions('s3', 'GetObject* PutObject* DeleteObject* AbortMultipartUpload'), [
      `${bucketArn(names, names.assetBucket)}/*`,
    ]),
    allow(['s3:ListBucketVersions'], [bucketArn(names, names.assetBucket)]),
    ...remoteCommands(environment, names),
    ...new Grants(names).writeFolders([pausesFolder(environment.lake)]),
    allow(WRITE_BUCKET_SETTINGS, own.buckets),
    allow(MANAGE_ROLES, own.iam),
    ...empowerRoles(own.iam, environment.aws.permissionsBoundary),
    allow(MANAGE_GLUE, own.glue),
    allow(
      actions('glue', 'DeleteTable GetPartition* BatchGetPartition'),
      ['catalog', `database/${catalogPrefix}lakeplan`, `table/${catalogPrefix}lakeplan/*`].map((resource) =>
        names.arn('glue', resource),
      ),
    ),
    // AWS cannot limit these to names.
    allow([...MANAGE_NETWORK, 'glue:CreateCrawler', 'sns:Unsubscribe'], ['*'], {
      StringEquals: { 'aws:RequestedRegion': environment.aws.region },
    }),
    allow(
      [
        ...actions('athena', 'CreateWorkGroup UpdateWorkGroup TagResource UntagResource StartQuery* GetQuery*'),
        ...actions('cloudwatch', 'PutMetricAlarm DeleteAlarms TagResource UntagResource'),
        ...actions('dynamodb', 'CreateTable UpdateTable UpdateContinuousBackups TagResource UntagResource'),
        ...actions('dynamodb', 'GetItem PutItem DeleteItem Query'),
        ...actions('events', 'PutRule DeleteRule PutTargets RemoveTargets TagResource UntagResource'),
        ...actions('lambda', 'CreateFunction DeleteFunction UpdateFunction* TagResource UntagResource'),
        ...actions('logs', 'CreateLogGroup DeleteLogGroup PutRetentionPolicy Tag* Untag*'),
        ...actions('scheduler', 'CreateSchedule* UpdateSchedule DeleteSchedule* TagResource UntagResource'),
        ...actions('sns', 'CreateTopic SetTopicAttributes Subscribe Publish TagResource UntagResource'),
        ...actions('states', 'CreateStateMachine UpdateStateMachine StartExecution TagResource UntagResource'),
      ],
      own.services,
    ),
  ];
}

/** For `--remote`. To claim from a budget is also to stop the jobs and crawlers of claimants that have died. */
function remoteCommands({ lake }: AwsEnvironment, names: AwsNames): Statement[] {
  const grants = new Grants(names);
  const selfTest = Object.values(SELF_TEST_TABLES).flatMap((table) =>
    [tableLocation, recordsLocation].map((location) => location(lake, RUN_DATABASE, table)),
  );
  return [
    ...grants.writeFolders([adHocFolder(lake, '').slice(0, -1), ...selfTest]),
    ...grants.readFolders([recordsLocation(lake, '', '').slice(0, -2)]),
    allow(actions('glue', 'StartJobRun GetJobRun GetJobRuns BatchStopJobRun StopCrawler'), [
      names.arn('glue', `job/${names.shared}.*`),
      names.arn('glue', `crawler/${names.shared}.*`),
    ]),
  ];
}

/** With a boundary, it can give rights only to roles that have it, and can neither take it off nor edit it. */
function empowerRoles(roles: readonly string[], boundary: string | undefined): Statement[] {
  if (!boundary) return [allow([...EMPOWER_ROLES, 'iam:DeleteRolePermissionsBoundary'], roles)];
  return [
    allow(EMPOWER_ROLES, roles, { StringEquals: { 'iam:PermissionsBoundary': boundary } }),
    { Effect: 'Deny', Action: actions('iam', 'CreatePolicy* DeletePolicy*'), Resource: [boundary] },
  ];
}

function readSettings(environment: AwsEnvironment, names: AwsNames): Statement[] {
  const own = ownResources(environment, names);
  const grants = new Grants(names);
  return [
    grants.useBucketKeys(),
    grants.useCatalogKey(),
    allow(READ_BUCKET_SETTINGS, [...own.buckets, bucketArn(names, environment.aws.stateBucket)]),
    allow(actions('iam', 'Get* List*'), own.iam),
    allow(
      actions('glue', 'GetJob GetCrawler GetConnection GetDatabase* GetTable GetPartitionIndexes GetTags'),
      own.glue,
    ),
    allow(
      [
        ...actions('athena', 'GetWorkGroup ListTagsForResource'),
        ...actions('cloudwatch', 'ListTagsForResource'),
        ...actions('dynamodb', 'Describe* ListTagsOfResource'),
        ...actions('events', 'DescribeRule ListTargetsByRule ListTagsForResource'),
        ...actions('lambda', 'Get* List*'),
        ...actions('logs', 'ListTags*'),
        ...actions('scheduler', 'Get* ListTagsForResource'),
        ...actions('sns', 'Get* List*'),
        ...actions('states', 'Describe* List*'),
      ],
      own.services,
    ),
    // These cannot be limited to a resource.
    allow(
      [
        'ec2:Describe*',
        // The provider compares a file's key with S3's default one.
        'kms:DescribeKey',
        'logs:DescribeLogGroups',
        'cloudwatch:DescribeAlarms',
        'states:ValidateStateMachineDefinition',
        'sns:GetSubscriptionAttributes',
      ],
      ['*'],
    ),
  ];
}

function ownResources(
  { lake, aws }: AwsEnvironment,
  names: AwsNames,
): Record<'buckets' | 'iam' | 'glue' | 'services', string[]> {
  const { shared } = names;
  const arns = (service: string, ...resources: string[]): string[] =>
    resources.map((resource) => names.arn(service, resource));
  return {
    buckets: [bucketArn(names, s3Address(lake).bucket), bucketArn(names, names.assetBucket)],
    // The roles for GitHub have no dot, so they cannot change themselves.
    iam: arns('iam', `role/${shared}.*`, `policy/${shared}.*`),
    glue: [
      ...arns('glue', `job/${shared}.*`, `crawler/${shared}.*`, `connection/${shared}.*`, 'catalog'),
      ...arns('glue', `database/${aws.catalogPrefix}*`, `table/${aws.catalogPrefix}lakeplan/*`),
    ],
    services: [
      ...arns('athena', `workgroup/${shared}`),
      ...arns('cloudwatch', `alarm:${shared}.*`),
      ...arns('dynamodb', `table/${shared}`),
      ...arns('events', `rule/${shared}.*`),
      ...arns('lambda', `function:${shared}`),
      ...arns('logs', `log-group:/aws/lambda/${shared}`, `log-group:/aws/lambda/${shared}:*`),
      ...arns('logs', `log-group:/aws-glue/${shared}/*`),
      ...arns('scheduler', `schedule-group/${shared}`, `schedule/${shared}/*`),
      ...arns('sns', shared, `${shared}:*`),
      names.machineArn,
      names.executionArn('*'),
    ],
  };
}

function assetFiles(names: AwsNames): string[] {
  return ['code', 'plans'].map((folder) => `${bucketArn(names, names.assetBucket)}/${folder}/*`);
}

function stateFile({ aws }: AwsEnvironment, names: AwsNames): string {
  return `${bucketArn(names, aws.stateBucket)}/${names.stateKey('main')}`;
}

function bucketArn({ partition }: AwsNames, bucket: string): string {
  return `arn:${partition}:s3:::${bucket}`;
}
