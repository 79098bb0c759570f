import type { AwsNames } from '../../plan/aws/names.js';
import { UserError } from '../../plan/errors.js';

/** Many plans can start in the same minute, so calls are throttled more often than the SDK's three tries allow for. */
const MAX_ATTEMPTS = 8;

export function clientSettings({ site }: AwsNames): { region: string; maxAttempts?: number } {
  return { region: site.aws.region, maxAttempts: process.env.AWS_MAX_ATTEMPTS ? undefined : MAX_ATTEMPTS };
}

export function notDeployed({ site }: AwsNames): UserError {
  return new UserError(
    `Environment "${site.name}" is not deployed in account ${site.aws.account}, region ${site.aws.region}.`,
    `Check which account your AWS credentials are for, or run \`lakeplan deploy --env ${site.name}\`.`,
  );
}

export function notSignedIn({ site }: AwsNames): UserError {
  return new UserError(
    `Environment "${site.name}" is on AWS, and there are no valid credentials.`,
    `Sign in to account ${site.aws.account}, as you would for the AWS CLI.`,
  );
}

/** Whether an SDK error is of one of these kinds. */
export function isAwsError(error: unknown, ...kinds: string[]): boolean {
  return error instanceof Error && kinds.includes(error.name);
}
