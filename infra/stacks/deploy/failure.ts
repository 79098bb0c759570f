// What Terraform's errors mean.
import { UserError } from '../../plan/errors.js';

/** What to do about the commonest. */
const REMEDIES: readonly (readonly [RegExp, string])[] = [
  [/Saved plan is stale/, 'Another deploy came in between. Plan again.'],
  [/"use_lockfile"/, 'Install Terraform or OpenTofu 1.11 or newer.'],
  [/No valid credential sources|ExpiredToken/, 'Sign in to AWS first, as you would for the AWS CLI.'],
  [/account ID not allowed/i, 'Your AWS credentials are for another account than `aws.account`.'],
  [/Failed to get existing workspaces|S3 bucket .* does not exist/, 'Has `lakeplan deploy --bootstrap` been run?'],
  [/BucketAlready/, 'Choose another name or, if the bucket is yours, list it in `aws.existingBuckets`.'],
  [/OIDC Provider.*EntityAlreadyExists/s, "Set `aws.oidcProvider` to the ARN of the account's provider for GitHub."],
  [/EntityAlreadyExists/, 'Another plan repository has an environment of this name in the account. Rename yours.'],
  [
    /not authorized to perform/,
    'If lakeplan was upgraded or `aws` has changed, an administrator must repeat `lakeplan deploy --bootstrap`.',
  ],
];

export class TerraformFailure extends UserError {
  constructor(
    command: string | undefined,
    readonly errors: string,
  ) {
    const remedy = lockHolder(errors) ?? REMEDIES.find(([symptom]) => symptom.test(errors))?.[1];
    // Behind a bar, no line of it can pass for a command to GitHub's runner.
    super(`terraform ${command} failed:\n${errors.trim().replace(/^/gm, '| ')}\n`, remedy);
  }

  /** The resources that could not be created because their names are taken. Each service has its own words for that. */
  get taken(): string[] {
    return this.errors
      .split(/^Error: /m)
      .filter((error) => /already|ResourceInUse|ConflictException/i.test(error))
      .flatMap((error) => /^ +with (\w+\.[\w-]+),$/m.exec(error)?.[1] ?? []);
  }
}

/** Who has locked the state and how to go on, where that is why Terraform failed. */
export function lockHolder(errors: string): string | undefined {
  const field = (name: string): string | undefined => new RegExp(`^ +${name}: +(.+)$`, 'm').exec(errors)?.[1];
  const id = field('ID');
  if (!id || !/acquiring the state lock/.test(errors)) return undefined;
  return (
    `The state has been locked by ${field('Who')} since ${field('Created')?.slice(0, 19)} UTC. ` +
    'Either that deploy is still going, or it was killed before it could unlock. ' +
    `If it has ended, deploy again with \`--unlock ${id}\`, or start the workflow Deploy by hand with that id.`
  );
}
