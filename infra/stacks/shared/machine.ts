import { CloudwatchEventRule } from '@cdktf/provider-aws/lib/cloudwatch-event-rule/index.js';
import { CloudwatchEventTarget } from '@cdktf/provider-aws/lib/cloudwatch-event-target/index.js';
import { SchedulerScheduleGroup } from '@cdktf/provider-aws/lib/scheduler-schedule-group/index.js';
import { SfnStateMachine } from '@cdktf/provider-aws/lib/sfn-state-machine/index.js';
import { Construct } from 'constructs';
import type { AwsNames } from '../../plan/aws-names.js';
import { actions, allow, type Statement, trustService } from '../support/policy.js';
import { Role } from '../support/role.js';
import { named } from '../support/stack.js';
import type { CoordinatorFunction } from './coordinator-function.js';
import { machineDefinition } from './machine-definition.js';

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

  constructor(scope: Construct, id: string, { names, coordinator }: MachineProps) {
    super(scope, id);
    this.names = names;
    const role = new Role(this, 'machine', {
      name: names.serviceRole('machine'),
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
    this.clearUpAfterStops();
  }

  /** Stopping an execution stops its job only at best, and tells the ledger nothing. Another execution sees to both. */
  private clearUpAfterStops(): void {
    const rule = new CloudwatchEventRule(this, 'stopped', {
      name: `${this.names.shared}.stopped`,
      eventPattern: JSON.stringify({
        source: ['aws.states'],
        'detail-type': ['Step Functions Execution Status Change'],
        detail: { stateMachineArn: [this.names.machineArn], status: ['ABORTED', 'TIMED_OUT'] },
      }),
    });
    const target = new CloudwatchEventTarget(this, 'target', {
      rule: rule.name,
      targetId: 'clear-up',
      arn: this.arn,
      roleArn: this.starterRole('events').arn,
      inputTransformer: {
        inputPaths: { execution: '$.detail.executionArn' },
        inputTemplate: '{"stopped": "<execution>"}',
      },
    });
    named('stopped', target);
  }

  private starterRole(service: 'scheduler' | 'events', condition?: Statement['Condition']): Role {
    return new Role(this, service, {
      name: this.names.serviceRole(service),
      trust: trustService(service, condition),
      statements: [allow(['states:StartExecution'], [this.names.machineArn])],
    });
  }
}
