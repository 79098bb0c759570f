import { GlueJob } from '@cdktf/provider-aws/lib/glue-job/index.js';
import { IamPolicy } from '@cdktf/provider-aws/lib/iam-policy/index.js';
import { IamRolePolicyAttachment } from '@cdktf/provider-aws/lib/iam-role-policy-attachment/index.js';
import { SchedulerSchedule } from '@cdktf/provider-aws/lib/scheduler-schedule/index.js';
import type { ITerraformDependable } from 'cdktf';
import { Construct } from 'constructs';
import { isInspection } from '../../plan/aws/inspection.js';
import { planResourceName } from '../../plan/aws/names.js';
import { DEPLOYMENT_VERSION, type DeploymentFile } from '../../plan/aws/protocol.js';
import { connectionNames } from '../../plan/deployment.js';
import type { Deployment } from '../../plan/model/index.js';
import type { Foundation } from '../shared/foundation.js';
import { JOB_TIMEOUT_MINUTES } from '../shared/machine-definition.js';
import { policyDocument, trustService } from '../support/policy.js';
import { Role } from '../support/role.js';
import { named } from '../support/stack.js';
import { literal, tagValue } from '../support/text.js';
import { jobAccess, type Neighbours } from './job-access.js';
import { jobArguments } from './job-arguments.js';
import { timetableOf } from './timetable.js';

/** Several people may look at a connection at once. Its budget holds them all. */
const CONCURRENT_INSPECTIONS = 5;

export interface PlanJobProps extends Neighbours {
  readonly deployment: Deployment;
  readonly foundation: Foundation;
}

/** One plan on AWS: its role, its Glue job, the file that the coordinator reads, and its schedule. */
export class PlanJob extends Construct {
  readonly job: GlueJob;
  private readonly tags: Record<string, string>;

  constructor(
    scope: Construct,
    private readonly props: PlanJobProps,
  ) {
    const { plan } = props.deployment;
    super(scope, planResourceName(plan.name));
    this.tags = { 'lakeplan:plan': tagValue(plan.name), ...(plan.owner && { 'lakeplan:owner': tagValue(plan.owner) }) };
    this.job = this.glueJob();
    this.schedule(this.publish());
  }

  private role(): { arn: string; policies: ITerraformDependable[] } {
    const { deployment, foundation } = this.props;
    const { tags } = this;
    const { inline, managed } = jobAccess(deployment, foundation, this.props);
    const name = foundation.names.jobRole(deployment.plan.name);
    const boundary = foundation.names.site.aws.permissionsBoundary;
    const role = new Role(this, this.node.id, {
      name,
      boundary,
      trust: trustService('glue'),
      statements: inline,
      tags,
    });
    const attachments = managed.map((statements, index) => {
      const id = planResourceName(deployment.plan.name, index + 1);
      const policy = new IamPolicy(this, id, {
        name: `${name}.${index + 1}`,
        policy: policyDocument(statements),
        tags,
      });
      return named(id, new IamRolePolicyAttachment(this, `attach:${id}`, { role: role.name, policyArn: policy.arn }));
    });
    return { arn: role.arn, policies: [role.policy, ...attachments] };
  }

  private glueJob(): GlueJob {
    const { deployment, foundation } = this.props;
    const { plan, environment } = deployment;
    const { names, assets, logs } = foundation;
    const role = this.role();
    const used = new Set([...connectionNames(plan), ...(environment.metastore ? [environment.metastore] : [])]);
    // Only a job that reaches a database or a broker goes into the VPC.
    const connections = [...used].flatMap((name) => foundation.sources.get(name)?.connections ?? []);
    const streaming = plan.schedule.type === 'continuous';
    const job = new GlueJob(this, 'job', {
      name: names.job(plan.name),
      roleArn: role.arn,
      glueVersion: '5.1',
      command: { name: streaming ? 'gluestreaming' : 'glueetl', scriptLocation: assets.script, pythonVersion: '3' },
      workerType: plan.workers.type,
      numberOfWorkers: plan.workers.count,
      executionClass: streaming ? undefined : 'STANDARD',
      timeout: JOB_TIMEOUT_MINUTES,
      // The coordinator tries again, and only what is left to do.
      maxRetries: 0,
      executionProperty: { maxConcurrentRuns: isInspection(plan) ? CONCURRENT_INSPECTIONS : 1 },
      connections: connections.length > 0 ? connections.map((connection) => connection.name) : undefined,
      defaultArguments: jobArguments(deployment, foundation),
      tags: this.tags,
      dependsOn: [...role.policies, ...assets.code, ...logs.jobs],
    });
    return named(this.node.id, job);
  }

  /** The coordinator goes by this file, so it appears only once the job can do what it says. */
  private publish(): ITerraformDependable {
    const { deployment, foundation } = this.props;
    const file: DeploymentFile = { formatVersion: DEPLOYMENT_VERSION, deployment };
    const location = foundation.names.deploymentLocation(deployment.plan.name);
    const object = foundation.assets.upload(this, this.node.id, location, JSON.stringify(file));
    object.addOverride('depends_on', [`aws_glue_job.${this.job.friendlyUniqueId}`]);
    return object;
  }

  private schedule(file: ITerraformDependable): void {
    const { plan } = this.props.deployment;
    const { names, machine } = this.props.foundation;
    const timetable = timetableOf(plan);
    if (!timetable) return;
    const schedule = new SchedulerSchedule(this, 'schedule', {
      name: names.schedule(plan.name),
      groupName: machine.scheduleGroup,
      scheduleExpression: literal(timetable.expression),
      scheduleExpressionTimezone: literal(timetable.timezone),
      state: plan.active ? 'ENABLED' : 'DISABLED',
      flexibleTimeWindow: { mode: 'OFF' },
      target: {
        arn: machine.arn,
        roleArn: machine.schedulerRole.arn,
        // Terraform's jsonencode would escape the `<` of Scheduler's placeholder.
        input: literal(JSON.stringify(timetable.request)),
        retryPolicy: { maximumRetryAttempts: 10, maximumEventAgeInSeconds: 3600 },
      },
      dependsOn: [file, machine.schedulerRole.policy],
    });
    named(this.node.id, schedule);
  }
}
