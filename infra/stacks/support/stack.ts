import { AwsProvider } from '@cdktf/provider-aws/lib/provider/index.js';
import { TerraformElement, TerraformStack } from 'cdktf';
import type { Construct, Node } from 'constructs';
import { type AwsEnvironment, AwsNames } from '../../plan/aws/names.js';
import { ownerTags } from './ownership.js';

/** The context key by which an app says that each stack has a backend and refers to no other. */
export const SELF_CONTAINED = 'lakeplan:selfContained';

/** What the two stacks of an environment share. */
export abstract class LakeplanStack extends TerraformStack {
  readonly names: AwsNames;

  protected constructor(scope: Construct, id: string, environment: AwsEnvironment) {
    super(scope, id);
    this.names = new AwsNames(environment);
    new AwsProvider(this, 'aws', {
      region: environment.aws.region,
      allowedAccountIds: [environment.aws.account],
      defaultTags: [{ tags: ownerTags(environment) }],
    });
    // The stacks use only what both versions accept.
    this.addOverride('terraform.required_providers.aws.version', '>= 5.100.0, <= 6.25.0');
  }

  /** CDKTF would resolve every resource once more, a quarter of a synth, only to find references to other stacks. */
  override prepareStack(): void {
    if (this.node.tryGetContext(SELF_CONTAINED) !== true) super.prepareStack();
  }

  /** A resource's Terraform name is its own id, not its path, so regrouping constructs replaces nothing. */
  protected override allocateLogicalId(element: TerraformElement | Node): string {
    return TerraformElement.isTerraformElement(element) ? element.node.id : element.id;
  }
}

/** Gives a resource a Terraform name that its siblings of other types may share. */
export function named<T extends TerraformElement>(name: string, element: T): T {
  element.overrideLogicalId(name);
  return element;
}

/** A name from an environment's file as part of a Terraform name. No two give the same. */
export function identifier(name: string): string {
  return name.replace(/[^\w]/gu, (character) => `-${character.codePointAt(0)?.toString(16)}-`);
}
