import { IamRole } from '@cdktf/provider-aws/lib/iam-role/index.js';
import { IamRolePolicy } from '@cdktf/provider-aws/lib/iam-role-policy/index.js';
import type { ITerraformDependable } from 'cdktf';
import { Construct } from 'constructs';
import { policyDocument, type Statement } from './policy.js';
import { named } from './stack.js';

export interface RoleProps {
  readonly name: string;
  /** Who may assume it. */
  readonly trust: Statement;
  /** What it may do. */
  readonly statements: readonly Statement[];
  /** The ARN of its permissions boundary. It must be stated, so that no role is overlooked. */
  readonly boundary: string | undefined;
  readonly tags?: Record<string, string>;
  readonly maxSessionSeconds?: number;
  readonly dependsOn?: ITerraformDependable[];
}

/** An IAM role with one inline policy. Both have `id` as their Terraform name. */
export class Role extends Construct {
  readonly arn: string;
  readonly name: string;
  /** What uses the role should depend on this, or it could start before it may do anything. */
  readonly policy: IamRolePolicy;

  constructor(scope: Construct, id: string, props: RoleProps) {
    super(scope, `role:${id}`);
    const role = new IamRole(this, id, {
      name: props.name,
      assumeRolePolicy: policyDocument([props.trust]),
      permissionsBoundary: props.boundary,
      maxSessionDuration: props.maxSessionSeconds,
      tags: props.tags,
      dependsOn: props.dependsOn,
    });
    this.arn = role.arn;
    this.name = role.name;
    this.policy = named(
      id,
      new IamRolePolicy(this, 'policy', {
        name: 'lakeplan',
        role: role.name,
        policy: policyDocument(props.statements),
      }),
    );
  }
}
