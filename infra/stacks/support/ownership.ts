// Environments can share a bucket or an account. Then the first by name creates what they share.
import { type AwsEnvironment, isOnAws } from '../../plan/aws/names.js';
import type { Environment } from '../../plan/model/index.js';
import { s3Address, tagValue } from './text.js';

/** The tags of every resource. Together they name the one state that manages it. */
export function ownerTags({ name, aws }: AwsEnvironment): Record<string, string> {
  return { 'lakeplan:environment': tagValue(name), 'lakeplan:state': aws.stateBucket };
}

export function createsLakeBucket(environment: AwsEnvironment, all: readonly Environment[]): boolean {
  return createsBucket(environment, all, ({ lake }) => s3Address(lake).bucket) && !isStateBucket(environment, all);
}

export function createsStateBucket(environment: AwsEnvironment, all: readonly Environment[]): boolean {
  return createsBucket(environment, all, ({ aws }) => aws.stateBucket);
}

/** A shared state bucket lies in the region of the environment that creates it. */
export function stateBucketRegion(environment: AwsEnvironment, all: readonly Environment[]): string {
  const sharers = all.filter(isOnAws).filter(({ aws }) => aws.stateBucket === environment.aws.stateBucket);
  return (sharers.find((sharer) => createsStateBucket(sharer, all)) ?? environment).aws.region;
}

/** An account can have only one provider for GitHub. */
export function createsOidcProvider(environment: AwsEnvironment, all: readonly Environment[]): boolean {
  const needsOne = ({ aws }: AwsEnvironment): boolean =>
    aws.account === environment.aws.account && aws.github !== undefined && aws.oidcProvider === undefined;
  return needsOne(environment) && !before(environment, all).some(needsOne);
}

function createsBucket(
  environment: AwsEnvironment,
  all: readonly Environment[],
  bucketOf: (environment: AwsEnvironment) => string,
): boolean {
  const bucket = bucketOf(environment);
  const needsIt = (other: AwsEnvironment): boolean =>
    bucketOf(other) === bucket && !other.aws.existingBuckets?.includes(bucket);
  return needsIt(environment) && !before(environment, all).some(needsIt);
}

function isStateBucket({ lake }: AwsEnvironment, all: readonly Environment[]): boolean {
  return all.some(({ aws }) => aws?.stateBucket === s3Address(lake).bucket);
}

function before({ name }: AwsEnvironment, all: readonly Environment[]): AwsEnvironment[] {
  return all.filter(isOnAws).filter((other) => other.name < name);
}
