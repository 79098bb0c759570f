// A deploy that is killed, or loses an answer from AWS, leaves resources that the state does not know.
// The next one finds their names taken. It imports them, provided that their tags show them to be its own.
import { GetFunctionCommand, LambdaClient, ResourceNotFoundException } from '@aws-sdk/client-lambda';
import { type AwsEnvironment, AwsNames } from '../../plan/aws/names.js';
import { ownerTags } from '../support/ownership.js';
import type { Resources, TerraformState } from './terraform.js';

const LAMBDA = 'aws_lambda_function.coordinator';

/** Terraform's import ids, by address. */
export type Imports = Readonly<Record<string, string>>;

interface Attributes {
  readonly [name: string]: unknown;
  readonly tags_all?: Readonly<Record<string, string>>;
  readonly storage_descriptor?: readonly { readonly location?: string }[];
}

interface Planned {
  readonly address: string;
  readonly type: string;
  readonly change: { readonly before?: Attributes | null; readonly after?: Attributes | null };
}

/** @param json a plan that was to create the resources at these addresses. */
export function importsOf(addresses: readonly string[], json: string, environment: AwsEnvironment): Imports {
  const ids = plannedAt(addresses, json).map((planned) => [planned.address, importId(planned, environment)]);
  return Object.fromEntries(ids.filter(([, id]) => id !== undefined));
}

/** @param json a plan that imports the resources at these addresses. */
export function areOwn(addresses: readonly string[], json: string, environment: AwsEnvironment): boolean {
  return plannedAt(addresses, json).every(({ type, change: { before, after } }) => {
    // These two have no tags. A schedule lies in the environment's own group.
    if (type === 'aws_scheduler_schedule') return true;
    if (type === 'aws_glue_catalog_table')
      return before?.storage_descriptor?.[0]?.location === after?.storage_descriptor?.[0]?.location;
    return hasOwnerTags(before?.tags_all, environment);
  });
}

/** It is looked up before the plan, because the provider would go on trying to create it for five minutes. */
export async function leftoverLambda(
  resources: Resources,
  state: TerraformState,
  environment: AwsEnvironment,
): Promise<Imports> {
  if (!resources.aws_lambda_function || state.addresses.includes(LAMBDA)) return {};
  const FunctionName = new AwsNames(environment).shared;
  try {
    const { Tags } = await new LambdaClient({ region: environment.aws.region }).send(
      new GetFunctionCommand({ FunctionName }),
    );
    return hasOwnerTags(Tags, environment) ? { [LAMBDA]: FunctionName } : {};
  } catch (error) {
    if (error instanceof ResourceNotFoundException) return {};
    throw error;
  }
}

function hasOwnerTags(tags: Attributes['tags_all'], environment: AwsEnvironment): boolean {
  return Object.entries(ownerTags(environment)).every(([key, value]) => tags?.[key] === value);
}

function plannedAt(addresses: readonly string[], json: string): Planned[] {
  const planned: Planned[] = JSON.parse(json).resource_changes ?? [];
  return planned.filter(({ address }) => addresses.includes(address));
}

/** The other types are simply written again, or are looked up before the plan. */
function importId({ type, change }: Planned, environment: AwsEnvironment): string | undefined {
  const names = new AwsNames(environment);
  const { account } = environment.aws;
  const { name, bucket, url, database_name, group_name } = change.after ?? {};
  switch (type) {
    case 'aws_athena_workgroup':
    case 'aws_cloudwatch_log_group':
    case 'aws_dynamodb_table':
    case 'aws_glue_crawler':
    case 'aws_glue_job':
    case 'aws_iam_role':
    case 'aws_scheduler_schedule_group':
      return `${name}`;
    case 'aws_glue_catalog_table':
      return `${account}:${database_name}:${name}`;
    case 'aws_glue_connection':
      return `${account}:${name}`;
    case 'aws_iam_openid_connect_provider':
      return names.arn('iam', `oidc-provider/${new URL(`${url}`).host}`);
    case 'aws_iam_policy':
      return names.arn('iam', `policy/${name}`);
    case 'aws_s3_bucket':
      return `${bucket}`;
    case 'aws_scheduler_schedule':
      return `${group_name}/${name}`;
    case 'aws_sfn_state_machine':
      return names.machineArn;
    case 'aws_sns_topic':
      return names.topicArn;
    default:
      return undefined;
  }
}
