// From recorded calls to IAM's actions and resources, and a policy simulator's verdict on them.
import { runSimulation } from '@cloud-copilot/iam-simulate';
import { matchesPattern } from '../../../infra/plan/names.js';
import type { Call } from './front.js';
import { ACCOUNT, REGION } from './repository.js';

export interface Access {
  action: string;
  resource: string;
  context?: Record<string, string | string[]>;
}

export const arn = (service: string, resource: string) => `arn:aws:${service}:${REGION}:${ACCOUNT}:${resource}`;

export async function isAllowed(policies: object[], { action, resource, context = {} }: Access) {
  const result = await runSimulation(
    {
      request: {
        principal: `arn:aws:iam::${ACCOUNT}:role/simulated`,
        action,
        resource: { resource, accountId: ACCOUNT },
        contextVariables: context,
      },
      identityPolicies: policies.map((policy, index) => ({ name: `${index}`, policy })),
      serviceControlPolicies: [],
      resourceControlPolicies: [],
    },
    {},
  );
  if (result.resultType === 'error') throw new Error(`${action} on ${resource}: ${JSON.stringify(result.errors)}`);
  return result.overallResult === 'Allowed';
}

/** The accesses among some calls that the policies do not allow, each once. */
export async function denied(policies: object[], calls: Call[]) {
  const accesses = new Map(calls.flatMap(accessesOf).map((access) => [JSON.stringify(access), access]));
  const refused = [];
  for (const [text, access] of accesses) if (!(await isAllowed(policies, access))) refused.push(text);
  return refused;
}

/** The actions among some calls that a policy allows on no resource at all. Calls to REST services are left out. */
export function unlistedActions({ Statement }, calls: Call[]) {
  const allowed = Statement.filter(({ Effect }) => Effect === 'Allow').flatMap(({ Action }) => Action);
  const made = calls
    .filter(({ operation }) => operation && operation !== 'GetCallerIdentity')
    .map(({ service, operation }) => `${service === 'monitoring' ? 'cloudwatch' : service}:${operation}`);
  return [...new Set(made)].filter((action) => !allowed.some((pattern) => matchesPattern(pattern, action)));
}

function accessesOf(call: Call): Access[] {
  if (call.service === 's3') return s3Accesses(call);
  const action = `${call.service}:${call.operation}`;
  return resourcesOf(call).map((resource) => ({ action, resource }));
}

function resourcesOf({ service, operation, input }: Call): string[] {
  if (service === 'dynamodb') return [arn(service, `table/${input.TableName}`)];
  if (service === 'secretsmanager') return [arn(service, `secret:${input.SecretId}-AbC123`)];
  if (service === 'sns') return [input.TopicArn];
  if (service === 'states') return [input.executionArn ?? input.stateMachineArn];
  if (service === 'lambda') return [input.FunctionName];
  if (service !== 'glue') throw new Error(`Nobody expected a call of ${service}:${operation}.`);
  if (input.JobName) return [arn(service, `job/${input.JobName}`)];
  if (operation.endsWith('Crawler')) return [arn(service, `crawler/${input.Name}`)];
  const database = input.DatabaseName ?? input.Name;
  const table = input.DatabaseName && (input.TableName ?? input.TableInput?.Name ?? input.Name);
  const resources = ['catalog', `database/${database}`, ...(table ? [`table/${database}/${table}`] : [])];
  return resources.map((resource) => arn(service, resource));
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
  if (query.has('delete'))
    return [...input.matchAll(/<Key>(.*?)<\/Key>/g)].map(([, one]) => on('DeleteObject', `${bucket}/${one}`));
  if (!key && query.has('uploads')) return [on('ListBucketMultipartUploads', bucket)];
  if (!key) return [on('ListBucket', bucket, method === 'GET' ? { 's3:prefix': query.get('prefix') ?? '' } : {})];
  const object = `${bucket}/${key}`;
  if (query.has('tagging')) return [on(method === 'GET' ? 'GetObjectTagging' : 'PutObjectTagging', object)];
  if (method === 'DELETE') return [on(query.has('uploadId') ? 'AbortMultipartUpload' : 'DeleteObject', object)];
  if (method === 'GET' || method === 'HEAD') return [on('GetObject', object)];
  const copied = headers['x-amz-copy-source'];
  return [on('PutObject', object), ...(copied ? [on('GetObject', decodeURIComponent(copied).replace(/^\//, ''))] : [])];
}
