import { S3Backend, TerraformOutput } from 'cdktf';
import type { Construct } from 'constructs';
import { inspectionsIn } from '../plan/aws/inspection.js';
import type { AwsEnvironment } from '../plan/aws/names.js';
import { deploymentsIn } from '../plan/deployment.js';
import type { Deployment, Repository } from '../plan/model/index.js';
import { sampleDatabase } from '../plan/tables/lake-layout.js';
import { PlanJob } from './plan/plan-job.js';
import { Foundation } from './shared/foundation.js';
import { createsLakeBucket, stateBucketRegion } from './support/ownership.js';
import { LakeplanStack } from './support/stack.js';

export interface EnvironmentStackProps {
  readonly repository: Repository;
  readonly environment: AwsEnvironment;
}

/** The stack `<env>`: the foundation, a job for each plan, and one for each connection's `--remote` commands. */
export class EnvironmentStack extends LakeplanStack {
  readonly foundation: Foundation;

  constructor(scope: Construct, { repository, environment }: EnvironmentStackProps) {
    super(scope, environment.name, environment);
    const region = stateBucketRegion(environment, repository.environments);
    new S3Backend(this, {
      bucket: environment.aws.stateBucket,
      region,
      key: this.names.stateKey('main'),
      encrypt: true,
      // A bucket can use only a key of its own region.
      kmsKeyId: region === environment.aws.region ? environment.aws.kmsKey : undefined,
    });
    // CDKTF's type predates locking in S3.
    this.addOverride('terraform.backend.s3.use_lockfile', true);

    const createLakeBucket = createsLakeBucket(environment, repository.environments);
    const foundation = new Foundation(this, 'foundation', { environment, createLakeBucket });
    const deployments = deploymentsIn(repository, environment);
    const writers = new Map<string | undefined, number>();
    for (const database of deployments.map(databaseOf)) writers.set(database, (writers.get(database) ?? 0) + 1);
    for (const deployment of deployments) {
      const sharesDatabase = writers.get(databaseOf(deployment)) !== 1;
      const maySample = !writers.has(sampleDatabase(databaseOf(deployment) ?? ''));
      new PlanJob(this, { deployment, foundation, sharesDatabase, maySample });
    }
    for (const deployment of inspectionsIn(environment)) {
      new PlanJob(this, { deployment, foundation, sharesDatabase: true, maySample: false });
    }
    new TerraformOutput(this, 'state_machine', { value: foundation.machine.arn });
    new TerraformOutput(this, 'athena_workgroup', { value: this.names.shared });
    this.foundation = foundation;
  }
}

function databaseOf({ plan }: Deployment): string | undefined {
  return plan.kind === 'cdc' ? undefined : plan.target.database;
}
