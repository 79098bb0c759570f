import { CloudwatchLogGroup } from '@cdktf/provider-aws/lib/cloudwatch-log-group/index.js';
import { Construct } from 'constructs';
import type { AwsNames } from '../../plan/aws/names.js';

const RETENTION_DAYS = 365;

/** The log groups, made ahead of time: those that a service makes by itself are kept for ever. */
export class Logs extends Construct {
  readonly coordinatorGroup: string;
  /** Glue adds `/error` and `/output`. */
  readonly jobPrefix: string;
  readonly coordinator: CloudwatchLogGroup;
  readonly jobs: readonly CloudwatchLogGroup[];

  constructor(scope: Construct, id: string, { shared }: AwsNames) {
    super(scope, id);
    const group = (purpose: string, name: string): CloudwatchLogGroup =>
      new CloudwatchLogGroup(this, purpose, { name, retentionInDays: RETENTION_DAYS });
    this.coordinatorGroup = `/aws/lambda/${shared}`;
    this.jobPrefix = `/aws-glue/${shared}`;
    this.coordinator = group('coordinator', this.coordinatorGroup);
    this.jobs = ['error', 'output'].map((stream) => group(`job_${stream}`, `${this.jobPrefix}/${stream}`));
  }
}
