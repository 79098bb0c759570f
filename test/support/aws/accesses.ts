// From a recorded call to the actions and resources that IAM would be asked about.
import type { Call } from './front.js';
import { ACCOUNT, REGION } from './repository.js';

export interface Access {
  action: string;
  resource: string;
  context?: Record<string, string | string[]>;
}

export const arn = (service: string, resource: string) => `arn:aws:${service}:${REGION}:${ACCOUNT}:${resource}`;

/** AWS decides on these without a resource. So does the policy for EC2, whose resources have no names. */
const UNSCOPED =
  /^(ec2:|logs:DescribeLogGroups|cloudwatch:DescribeAlarms|states:Validate|sns:GetSubscription|kms:DescribeKey)/;

const BUCKET_SETTINGS = {
  accelerate: 'AccelerateConfiguration',
  acl: 'BucketAcl',
  cors: 'BucketCORS',
  encryption: 'EncryptionConfiguration',
  lifecycle: 'LifecycleConfiguration',
  logging: 'BucketLogging',
  'object-lock': 'BucketObjectLockConfiguration',
  policy: 'BucketPolicy',
  publicAccessBlock: 'BucketPublicAccessBlock',
  replication: 'ReplicationConfiguration',
  requestPayment: 'BucketRequestPayment',
  tagging: 'BucketTagging',
  versioning: 'BucketVersioning',
  website: 'BucketWebsite',
};

/** The operations of services that name them only by method and path. */
const REST_OPERATIONS: [RegExp, string][] = [
  [/^POST .*\/functions\/?$/, 'CreateFunction'],
  [/^GET .*\/functions\/[^/]+$/, 'GetFunction'],
  [/^GET .*\/versions$/, 'ListVersionsByFunction'],
  [/^GET .*\/code-signing-config$/, 'GetFunctionCodeSigningConfig'],
  [/^POST \/schedule-groups\//, 'CreateScheduleGroup'],
  [/^GET \/schedule-groups\//, 'GetScheduleGroup'],
  [/^POST \/schedules\//, 'CreateSchedule'],
  [/^GET \/schedules\//, 'GetSchedule'],
  [/^DELETE \/schedules\//, 'DeleteSchedule'],
  [/^GET \/tags\//, 'ListTagsForResource'],
];

export function accessesOf(call: Call, further = {}): Access[] {
  if (call.service === 's3') return s3Accesses(call);
  if (call.operation === 'GetCallerIdentity') return [];
  const action = `${call.service === 'monitoring' ? 'cloudwatch' : call.service}:${operationOf(call)}`;
  const context = { 'aws:RequestedRegion': REGION, ...further };
  const resources = UNSCOPED.test(action) ? ['*'] : resourcesOf(call);
  return [...resources.map((resource) => ({ action, resource, context })), ...passedRoles(call)];
}

function operationOf({ operation, method, url }: Call) {
  const request = `${method} ${url?.pathname}`;
  return operation || (REST_OPERATIONS.find(([pattern]) => pattern.test(request))?.[1] ?? unexpected(request));
}

/** Whoever gives a role to a service must be allowed to pass it. */
function passedRoles({ service, input }: Call): Access[] {
  const roles = service === 'iam' ? [] : (JSON.stringify(input).match(/arn:aws:iam::\d+:role\/[\w.-]+/g) ?? []);
  return roles.map((resource) => ({ action: 'iam:PassRole', resource }));
}

function resourcesOf(call: Call): string[] {
  const { service, operation, input } = call;
  const named = /^(resourceArn|TopicArn|executionArn|stateMachineArn)$/i;
  const given = Object.entries(input).find(([name]) => named.test(name))?.[1] as string;
  if (given) return [given];
  if (service === 'athena') return [arn(service, `workgroup/${input.WorkGroup ?? input.Name ?? 'lakeplan-prod'}`)];
  if (service === 'dynamodb') return [arn(service, `table/${input.TableName}`)];
  if (service === 'events') return [arn(service, `rule/${input.Rule ?? input.Name}`)];
  if (service === 'glue') return glueResources(call).map((resource) => arn(service, resource));
  if (service === 'iam') return [`arn:aws:iam::${ACCOUNT}:role/${input.RoleName}`];
  if (service === 'lambda') return [operation ? input.FunctionName : functionArn(call)];
  if (service === 'logs') return [arn(service, `log-group:${input.logGroupName}`)];
  if (service === 'monitoring') return [arn('cloudwatch', `alarm:${input.AlarmName}`)];
  if (service === 'scheduler') return [schedulerArn(call)];
  if (service === 'secretsmanager') return [arn(service, `secret:${input.SecretId}-AbC123`)];
  if (service === 'sns') return [arn(service, input.Name)];
  if (service === 'states') return [arn(service, `stateMachine:${input.name}`)];
  return unexpected(`${service}:${operation}`);
}

function glueResources({ operation, input }: Call) {
  if (operation.includes('Job')) return [`job/${input.JobName ?? input.Name}`];
  if (operation.endsWith('Crawler')) return [`crawler/${input.Name}`];
  if (['CreateConnection', 'GetDatabases'].includes(operation)) return ['catalog'];
  if (operation.endsWith('Connection')) return ['catalog', `connection/${input.Name}`];
  const database = input.DatabaseName ?? input.Name ?? input.DatabaseInput.Name;
  const table = input.DatabaseName && (input.TableName ?? input.TableInput?.Name ?? input.Name);
  return ['catalog', `database/${database}`, ...(table ? [`table/${database}/${table}`] : [])];
}

function functionArn({ url, input }: Call) {
  return arn('lambda', `function:${url.pathname.split('/')[3] || input.FunctionName}`);
}

function schedulerArn({ url, input }: Call) {
  const [, kind, name] = url.pathname.split('/').map(decodeURIComponent);
  if (kind === 'tags') return name;
  const group = url.searchParams.get('groupName') ?? input.GroupName;
  return arn('scheduler', kind === 'schedules' ? `schedule/${group}/${name}` : `schedule-group/${name}`);
}

function s3Accesses({ method, url, headers, input }: Call): Access[] {
  const [bucket, ...path] = decodeURIComponent(url.pathname).slice(1).split('/');
  const on = (action: string, resource: string, context?) => ({
    action: `s3:${action}`,
    resource: `arn:aws:s3:::${resource}`,
    context,
  });
  const { searchParams: query } = url;
  const key = path.join('/');
  if (bucket === 'v20180820') {
    const operation = { GET: 'ListTagsForResource', POST: 'TagResource', DELETE: 'UntagResource' }[method];
    return [on(operation, key.replace('tags/arn:aws:s3:::', ''))];
  }
  const verb = method === 'PUT' ? 'Put' : 'Get';
  if (query.has('delete'))
    return [...input.matchAll(/<Key>(.*?)<\/Key>/g)].map(([, one]) => on('DeleteObject', `${bucket}/${one}`));
  if (!key) {
    const setting = Object.keys(BUCKET_SETTINGS).find((name) => query.has(name));
    if (setting) return [on(verb + BUCKET_SETTINGS[setting], bucket)];
    if (method === 'PUT') return [on('CreateBucket', bucket), on('TagResource', bucket)];
    if (query.has('uploads')) return [on('ListBucketMultipartUploads', bucket)];
    if (query.has('versions')) return [on('ListBucketVersions', bucket)];
    return [on('ListBucket', bucket, method === 'GET' ? { 's3:prefix': query.get('prefix') ?? '' } : {})];
  }
  const object = `${bucket}/${key}`;
  const read = (address: string) =>
    on(address.includes('versionId=') ? 'GetObjectVersion' : 'GetObject', address.replace(/^\/|\?.*/g, ''));
  if (query.has('tagging')) return [on(`${verb}ObjectTagging`, object)];
  if (method === 'DELETE') return [on(query.has('uploadId') ? 'AbortMultipartUpload' : 'DeleteObject', object)];
  if (method === 'GET' || method === 'HEAD') return [read(object + url.search)];
  const copied = headers['x-amz-copy-source'];
  return [on('PutObject', object), ...(copied ? [read(decodeURIComponent(copied))] : [])];
}

function unexpected(call: string): never {
  throw new Error(`Nobody expected a call of ${call}.`);
}
