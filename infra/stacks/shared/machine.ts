import {
  CloudwatchEventRule,
  type CloudwatchEventRuleConfig,
} from '@cdktf/provider-aws/lib/cloudwatch-event-rule/index.js';
import {
  CloudwatchEventTarget,
  type CloudwatchEventTargetConfig,
} from '@cdktf/provider-aws/lib/cloudwatch-event-target/index.js';
import { SchedulerScheduleGroup } from '@cdktf/provider-aws/lib/scheduler-schedule-group/index.js';
import { SfnStateMachine } from '@cdktf/provider-aws/lib/sfn-state-machine/index.js';
import { Construct } from 'constructs';
import type { AwsNames } from '../../plan/aws/names.js';
import type { WatchRequest } from '../../plan/aws/protocol.js';
import { actions, allow, type Statement, trustService } from '../support/policy.js';
import { Role } from '../support/role.js';
import { named } from '../support/stack.js';
import type { CoordinatorFunction } from './coordinator-function.js';
import { machineDefinition } from './machine-definition.js';
import { SCHEDULE_FAILED } from './notifications.js';

export interface MachineProps {
  readonly names: AwsNames;
  readonly coordinator: CoordinatorFunction;
}

/** The state machine that runs every plan, and the means by which schedules and events start it. */
export class Machine extends Construct {
  readonly arn: string;
  readonly scheduleGroup: string;
  readonly schedulerRole: Role;
  private readonly names: AwsNames;
  private readonly eventsRole: Role;

  constructor(scope: Construct, id: string, { names, coordinator }: MachineProps) {
    super(scope, id);
    this.names = names;
    const role = new Role(this, 'machine', {
      name: names.serviceRole('machine'),
      boundary: names.site.aws.permissionsBoundary,
      trust: trustService('states'),
      statements: [
        allow(['lambda:InvokeFunction'], [names.arn('lambda', `function:${names.shared}`)]),
        allow(actions('glue', 'StartJobRun GetJobRun GetJobRuns BatchStopJobRun'), [
          names.arn('glue', `job/${names.shared}.*`),
        ]),
        allow(['sns:Publish'], [names.topicArn]),
      ],
    });
    this.arn = new SfnStateMachine(this, 'runs', {
      name: names.shared,
      roleArn: role.arn,
      definition: JSON.stringify(machineDefinition(names)),
      dependsOn: [role.policy, coordinator.lambda],
    }).arn;
    this.scheduleGroup = new SchedulerScheduleGroup(this, 'plans', { name: names.shared }).name;
    this.schedulerRole = this.starterRole('scheduler', {
      StringEquals: {
        'aws:SourceAccount': names.site.aws.account,
        'aws:SourceArn': names.arn('scheduler', `schedule-group/${names.shared}`),
      },
    });
    this.eventsRole = this.starterRole('events');
    this.clearUpAfterStops();
    this.mailAlarm();
    // A rule and not a schedule, so that whatever breaks the schedules does not silence this too.
    const watch: WatchRequest = { watch: true };
    this.startOn('watch', { scheduleExpression: 'rate(1 hour)' }, { targetId: 'watch', input: JSON.stringify(watch) });
  }

  /** Stopping an execution stops its job only at best, and tells the ledger nothing. Another execution sees to both. */
  private clearUpAfterStops(): void {
    const eventPattern = JSON.stringify({
      source: ['aws.states'],
      'detail-type': ['Step Functions Execution Status Change'],
      detail: { stateMachineArn: [this.names.machineArn], status: ['ABORTED', 'TIMED_OUT'] },
    });
    const inputTransformer = {
      inputPaths: { execution: '$.detail.executionArn' },
      inputTemplate: '{"stopped": "<execution>"}',
    };
    this.startOn('stopped', { eventPattern }, { targetId: 'clear-up', inputTransformer });
  }

  private mailAlarm(): void {
    const eventPattern = JSON.stringify({
      source: ['aws.cloudwatch'],
      'detail-type': ['CloudWatch Alarm State Change'],
      detail: { alarmName: [this.names.scheduleAlarm], state: { value: ['ALARM'] } },
    });
    this.startOn('alarm', { eventPattern }, { targetId: 'mail', input: JSON.stringify({ alarm: SCHEDULE_FAILED }) });
  }

  private startOn(id: string, when: CloudwatchEventRuleConfig, what: Partial<CloudwatchEventTargetConfig>): void {
    const rule = new CloudwatchEventRule(this, id, { name: `${this.names.shared}.${id}`, ...when });
    const target = { rule: rule.name, arn: this.arn, roleArn: this.eventsRole.arn, ...what };
    named(id, new CloudwatchEventTarget(this, `target:${id}`, target));
  }

  private starterRole(service: 'scheduler' | 'events', condition?: Statement['Condition']): Role {
    return new Role(this, service, {
      name: this.names.serviceRole(service),
      boundary: this.names.site.aws.permissionsBoundary,
      trust: trustService(service, condition),
      statements: [allow(['states:StartExecution'], [this.names.machineArn])],
    });
  }
}
