import { CloudwatchMetricAlarm } from '@cdktf/provider-aws/lib/cloudwatch-metric-alarm/index.js';
import { SnsTopic } from '@cdktf/provider-aws/lib/sns-topic/index.js';
import { SnsTopicSubscription } from '@cdktf/provider-aws/lib/sns-topic-subscription/index.js';
import { Construct } from 'constructs';
import type { AwsNames } from '../../plan/aws/names.js';
import { digest } from '../../plan/text/digest.js';
import { literal } from '../support/text.js';

export const SCHEDULE_FAILED = 'A schedule could not start its plan. `lakeplan state` shows what has drifted.';

export interface NotificationsProps {
  readonly names: AwsNames;
  readonly addresses: readonly string[];
}

/** The mail about each run, and about a schedule that could not start one. */
export class Notifications extends Construct {
  constructor(scope: Construct, id: string, { names, addresses }: NotificationsProps) {
    super(scope, id);
    const topic = new SnsTopic(this, 'results', { name: names.shared });
    for (const address of new Set(addresses)) {
      new SnsTopicSubscription(this, `mail_${digest(address)}`, {
        topicArn: topic.arn,
        protocol: 'email',
        endpoint: literal(address),
      });
    }
    new CloudwatchMetricAlarm(this, 'schedule_failed', {
      alarmName: names.scheduleAlarm,
      alarmDescription: SCHEDULE_FAILED,
      namespace: 'AWS/Scheduler',
      metricName: 'TargetErrorCount',
      dimensions: { ScheduleGroup: names.shared },
      statistic: 'Sum',
      period: 300,
      evaluationPeriods: 1,
      comparisonOperator: 'GreaterThanThreshold',
      threshold: 0,
      treatMissingData: 'notBreaching',
      // It has no action: an alarm's own mail lacks the attribute `status`. The state machine sends one that has it.
    });
  }
}
