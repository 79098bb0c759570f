import { IamOpenidConnectProvider } from '@cdktf/provider-aws/lib/iam-openid-connect-provider/index.js';
import { IamPolicy } from '@cdktf/provider-aws/lib/iam-policy/index.js';
import { IamRolePolicyAttachment } from '@cdktf/provider-aws/lib/iam-role-policy-attachment/index.js';
import { LocalBackend, TerraformOutput } from 'cdktf';
import type { Construct } from 'constructs';
import type { AwsEnvironment } from '../plan/aws/names.js';
import { deployAccess, planAccess } from './bootstrap/ci-access.js';
import type { EnvironmentStackProps } from './environment-stack.js';
import { createsOidcProvider, createsStateBucket } from './support/ownership.js';
import { fitsInline, fitsManaged, inBatches, policyDocument, type Statement } from './support/policy.js';
import { PrivateBucket } from './support/private-bucket.js';
import { Role } from './support/role.js';
import { LakeplanStack, named } from './support/stack.js';
import { policyText } from './support/text.js';

const GITHUB = 'token.actions.githubusercontent.com';
const AUDIENCE = 'sts.amazonaws.com';
const MAIN_BRANCH = 'refs/heads/main';
/** A workflow may follow a long run. */
const DEPLOY_SESSION_SECONDS = 6 * 3600;

export const BOOTSTRAP_STATE_FILE = 'terraform.tfstate';

export function bootstrapStackName(environment: string): string {
  return `${environment}-bootstrap`;
}

/** The stack `<env>-bootstrap`, which an administrator applies once: the state bucket, and the roles for GitHub. */
export class BootstrapStack extends LakeplanStack {
  constructor(scope: Construct, { repository, environment }: EnvironmentStackProps) {
    super(scope, bootstrapStackName(environment.name), environment);
    // The state bucket does not exist yet. `deploy --bootstrap` copies this file there afterwards.
    new LocalBackend(this, { path: BOOTSTRAP_STATE_FILE });
    const { stateBucket, github, kmsKey } = environment.aws;
    if (createsStateBucket(environment, repository.environments)) {
      new PrivateBucket(this, 'state', { name: stateBucket, undoDays: 90, kmsKey });
    }
    if (github) this.githubRoles(environment, createsOidcProvider(environment, repository.environments));
  }

  private githubRoles(environment: AwsEnvironment, createProvider: boolean): void {
    const { names } = this;
    const { github = '', githubSubjectPrefix, oidcProvider } = environment.aws;
    // Repositories created or renamed since July 2026 add the ids. No name holds an @, so no other repository matches.
    const prefixes = githubSubjectPrefix
      ? [githubSubjectPrefix]
      : [`repo:${github}`, `repo:${github.replace('/', '@*/')}@*`];
    const dependsOn = createProvider
      ? [new IamOpenidConnectProvider(this, 'github', { url: `https://${GITHUB}`, clientIdList: [AUDIENCE] })]
      : undefined;
    const trust = (subjects: readonly string[], further?: Statement['Condition']): Statement => ({
      Effect: 'Allow',
      Action: ['sts:AssumeRoleWithWebIdentity'],
      Principal: { Federated: oidcProvider ?? names.arn('iam', `oidc-provider/${GITHUB}`) },
      Condition: {
        StringEquals: { [`${GITHUB}:aud`]: AUDIENCE },
        StringLike: {
          [`${GITHUB}:sub`]: prefixes.flatMap((prefix) =>
            subjects.map((subject) => `${prefix}:${policyText(subject)}`),
          ),
        },
        ...further,
      },
    });
    const planRole = new Role(this, 'github_plan', {
      name: names.planRole,
      boundary: names.site.aws.permissionsBoundary,
      trust: trust(['pull_request', `ref:${MAIN_BRANCH}`]),
      statements: planAccess(environment, names),
      dependsOn,
    });
    // With long names, an inline policy has no room for all that a deploy needs.
    const [inline = [], ...rest] = inBatches(deployAccess(environment, names), fitsInline);
    const deployRole = new Role(this, 'github_deploy', {
      name: names.deployRole,
      boundary: names.site.aws.permissionsBoundary,
      // The subject of a job with an environment does not name its branch; the claim `ref` does.
      trust: trust([`environment:${environment.name}`], { StringEqualsIfExists: { [`${GITHUB}:ref`]: MAIN_BRANCH } }),
      statements: inline,
      maxSessionSeconds: DEPLOY_SESSION_SECONDS,
      dependsOn,
    });
    for (const [index, statements] of inBatches(rest.flat(), fitsManaged).entries()) {
      const id = `github_deploy_${index + 1}`;
      const name = `${names.deployRole}-${index + 1}`;
      const { arn: policyArn } = new IamPolicy(this, id, { name, policy: policyDocument(statements) });
      named(id, new IamRolePolicyAttachment(this, `attach:${id}`, { role: deployRole.name, policyArn }));
    }
    new TerraformOutput(this, 'plan_role', { value: planRole.arn });
    new TerraformOutput(this, 'deploy_role', { value: deployRole.arn });
  }
}
