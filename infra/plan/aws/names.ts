// The name of everything on AWS. Stacks create by these names and runs find by them, so they never change.

import { UserError } from '../errors.js';
import type { AwsSettings, Environment } from '../model/index.js';
import { digest } from '../text/digest.js';

const MAX_ENVIRONMENT_CHARACTERS = 24;
const MAX_ROLE_CHARACTERS = 64;
const MAX_SCHEDULE_CHARACTERS = 64;
const MAX_GLUE_CHARACTERS = 200;
const HASH_CHARACTERS = 8;

/** Starts the name of the plan that stands in for a connection. No plan's own name holds an @. */
export const INSPECTION_PREFIX = 'inspect@';

export type AwsEnvironment = Environment & { readonly aws: AwsSettings };

export function isOnAws(environment: Environment): environment is AwsEnvironment {
  return environment.aws !== undefined;
}

export function requireAws(environment: Environment): AwsEnvironment {
  if (isOnAws(environment)) return environment;
  throw new UserError(
    `Environment "${environment.name}" runs on this machine, not on AWS.`,
    `Choose another with --env, or add an \`aws\` section to ${environment.file}.`,
  );
}

/** As much of an environment as its names depend on. */
export interface Site {
  readonly name: string;
  readonly aws: Pick<AwsSettings, 'account' | 'region' | 'permissionsBoundary' | 'kmsKey'>;
}

export class AwsNames {
  /**
   * The name of the ledger, the Lambda, the state machine, the topic, the schedule group and the workgroup.
   * It holds no dot, so `<shared>.*` in a policy never matches another environment's resources.
   */
  readonly shared: string;
  readonly partition: string;
  readonly assetBucket: string;
  /** The roles that GitHub's workflows assume. */
  readonly planRole: string;
  readonly deployRole: string;

  constructor(readonly site: Site) {
    const { account, region } = site.aws;
    this.shared = `lakeplan-${fitted(site.name, MAX_ENVIRONMENT_CHARACTERS)}`;
    this.partition = region.startsWith('cn-') ? 'aws-cn' : region.startsWith('us-gov-') ? 'aws-us-gov' : 'aws';
    this.assetBucket = `${this.shared.replaceAll('_', '-')}-assets-${digest([account, region, site.name])}`;
    this.planRole = `${this.shared}-plan`;
    this.deployRole = `${this.shared}-deploy`;
  }

  job(plan: string): string {
    return this.ofPlan('', plan, MAX_GLUE_CHARACTERS);
  }

  jobRole(plan: string): string {
    return this.ofPlan('job.', plan, MAX_ROLE_CHARACTERS);
  }

  /** Within the environment's schedule group. */
  schedule(plan: string): string {
    return fitted(plan, MAX_SCHEDULE_CHARACTERS);
  }

  serviceRole(purpose: 'coordinator' | 'machine' | 'scheduler' | 'events'): string {
    return `${this.shared}.${purpose}`;
  }

  /** Of the Glue connection, and of its crawler. */
  connection(connection: string): string {
    return this.member('', connection, MAX_GLUE_CHARACTERS);
  }

  crawlerRole(connection: string): string {
    return this.member('crawler.', connection, MAX_ROLE_CHARACTERS);
  }

  /** The file from which the coordinator reads a plan. */
  deploymentLocation(plan: string): string {
    return `s3://${this.assetBucket}/plans/${fitted(plan, MAX_GLUE_CHARACTERS)}.json`;
  }

  /** Where the deploy puts a library that jobs need and Glue may lack. */
  jarLocation(fileName: string): string {
    return `s3://${this.assetBucket}/code/jars/${fileName}`;
  }

  wheelLocation(fileName: string): string {
    return `s3://${this.assetBucket}/code/wheels/${fileName}`;
  }

  /** In the state bucket. */
  stateKey(stack: 'main' | 'bootstrap'): string {
    return `${this.shared}/${stack}.tfstate`;
  }

  arn(service: string, resource: string): string {
    const { account, region } = this.site.aws;
    return `arn:${this.partition}:${service}:${service === 'iam' ? '' : region}:${account}:${resource}`;
  }

  roleArn(role: string): string {
    return this.arn('iam', `role/${role}`);
  }

  get machineArn(): string {
    return this.arn('states', `stateMachine:${this.shared}`);
  }

  executionArn(execution: string): string {
    return this.arn('states', `execution:${this.shared}:${execution}`);
  }

  get scheduleAlarm(): string {
    return `${this.shared}.schedule-failed`;
  }

  get topicArn(): string {
    return this.arn('sns', this.shared);
  }

  private ofPlan(kind: string, plan: string, limit: number): string {
    if (!plan.startsWith(INSPECTION_PREFIX)) return this.member(kind, plan, limit);
    return this.member('inspect.', plan.slice(INSPECTION_PREFIX.length), limit);
  }

  private member(kind: string, name: string, limit: number): string {
    const start = `${this.shared}.${kind}`;
    return start + fitted(name, limit - start.length);
  }
}

/** The catalog database that a connection's crawler fills, before the environment's `catalogPrefix`. */
export function sourceDatabase(connection: string): string {
  return `source_${connection.toLowerCase().replace(/[^a-z0-9]+/g, '_')}`;
}

/** A name as it is, where that is plain and short enough. Otherwise its start and a hash, so that no two meet. */
export function fitted(name: string, limit: number): string {
  const plain = name.toLowerCase().replace(/[^a-z0-9_-]/g, '-');
  if (plain === name && name.length <= limit) return name;
  return `${plain.slice(0, limit - HASH_CHARACTERS - 1)}-${digest(name).slice(0, HASH_CHARACTERS)}`;
}

/**
 * The Terraform name of a plan's resources, as in `aws_glue_job.plan_orders`. State files hold it.
 * @param ordinal tells apart a plan's resources of one type.
 */
export function planResourceName(plan: string, ordinal?: number): string {
  if (plan.startsWith(INSPECTION_PREFIX)) return `inspect_${plan.slice(INSPECTION_PREFIX.length)}`;
  const start = `plan${ordinal ?? ''}`;
  return /^[\w-]+$/.test(plan) ? `${start}_${plan}` : `${start}x_${Buffer.from(plan).toString('hex')}`;
}

/** The plan that a Terraform address belongs to. Undefined: it belongs to the environment. */
export function planOfAddress(address: string): string | undefined {
  const [, encoded, name] = /^\w+\.plan\d*(x?)_([\w-]+)$/.exec(address) ?? [];
  return name && encoded ? Buffer.from(name, 'hex').toString() : name;
}
