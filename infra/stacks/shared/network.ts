import { DataAwsAvailabilityZones } from '@cdktf/provider-aws/lib/data-aws-availability-zones/index.js';
import { DataAwsSubnet } from '@cdktf/provider-aws/lib/data-aws-subnet/index.js';
import { DefaultSecurityGroup } from '@cdktf/provider-aws/lib/default-security-group/index.js';
import { Eip } from '@cdktf/provider-aws/lib/eip/index.js';
import { InternetGateway } from '@cdktf/provider-aws/lib/internet-gateway/index.js';
import { NatGateway } from '@cdktf/provider-aws/lib/nat-gateway/index.js';
import { Route } from '@cdktf/provider-aws/lib/route/index.js';
import { RouteTable } from '@cdktf/provider-aws/lib/route-table/index.js';
import { RouteTableAssociation } from '@cdktf/provider-aws/lib/route-table-association/index.js';
import { SecurityGroup } from '@cdktf/provider-aws/lib/security-group/index.js';
import { Subnet } from '@cdktf/provider-aws/lib/subnet/index.js';
import { Vpc } from '@cdktf/provider-aws/lib/vpc/index.js';
import { VpcEndpoint } from '@cdktf/provider-aws/lib/vpc-endpoint/index.js';
import { Fn, TerraformOutput } from 'cdktf';
import { Construct } from 'constructs';
import type { AwsNames } from '../../plan/aws/names.js';
import type { AwsSettings } from '../../plan/model/index.js';
import { identifier, named } from '../support/stack.js';
import { literal } from '../support/text.js';

const ANYWHERE = '0.0.0.0/0';

/** Where in a VPC Glue may put a job. */
export interface Placement {
  readonly subnetId: string;
  readonly availabilityZone: string;
  readonly securityGroupIdList: string[];
}

export interface NetworkProps {
  readonly names: AwsNames;
  readonly settings: AwsSettings['network'];
}

/** A new VPC whose jobs reach the outside from one fixed address, or the user's own subnets. */
export class Network extends Construct {
  /** In order of preference. */
  readonly placements: readonly Placement[];
  private readonly names: AwsNames;

  constructor(scope: Construct, id: string, { names, settings }: NetworkProps) {
    super(scope, id);
    this.names = names;
    this.placements =
      'cidr' in settings
        ? [this.newVpc(literal(settings.cidr))]
        : settings.subnets.map((subnet) => this.existingSubnet(subnet, settings.securityGroups));
  }

  private existingSubnet(id: string, securityGroups: readonly string[]): Placement {
    const { availabilityZone } = new DataAwsSubnet(this, `subnet_${identifier(id)}`, { id: literal(id) });
    return { subnetId: literal(id), availabilityZone, securityGroupIdList: securityGroups.map(literal) };
  }

  private newVpc(cidrBlock: string): Placement {
    const { shared, site } = this.names;
    const tags = { Name: shared };
    const vpcId = new Vpc(this, 'main', { cidrBlock, enableDnsSupport: true, enableDnsHostnames: true, tags }).id;
    new DefaultSecurityGroup(this, 'closed', { vpcId });
    const zones = new DataAwsAvailabilityZones(this, 'zones', {
      // The oldest zone of us-east-1 lacks current machine types.
      excludeZoneIds: ['use1-az3'],
      filter: [{ name: 'zone-type', values: ['availability-zone'] }],
    });
    const zone = Fn.element(zones.names, 0);
    const outer = this.subnet('public', vpcId, zone, Fn.cidrsubnet(cidrBlock, 4, 0));
    const inner = this.subnet('private', vpcId, zone, Fn.cidrsubnet(cidrBlock, 1, 1));

    const internet = new InternetGateway(this, 'internet', { vpcId, tags });
    const address = new Eip(this, 'source_address', { domain: 'vpc', tags });
    const nat = new NatGateway(this, 'nat', {
      allocationId: address.id,
      subnetId: outer.subnet.id,
      dependsOn: [internet],
      tags,
    });
    const destinationCidrBlock = ANYWHERE;
    new Route(this, 'to_internet', { routeTableId: outer.routes.id, destinationCidrBlock, gatewayId: internet.id });
    new Route(this, 'to_nat', { routeTableId: inner.routes.id, destinationCidrBlock, natGatewayId: nat.id });
    new VpcEndpoint(this, 's3', {
      vpcId,
      serviceName: `com.amazonaws.${site.aws.region}.s3`,
      vpcEndpointType: 'Gateway',
      routeTableIds: [inner.routes.id],
      tags,
    });
    new TerraformOutput(this, 'nat_ip', {
      value: address.publicIp,
      description: "Jobs connect from this address: allow it in the database's firewall.",
    });
    const { id: subnetId, availabilityZone } = inner.subnet;
    return { subnetId, availabilityZone, securityGroupIdList: [this.glueGroup(vpcId).id] };
  }

  private subnet(id: string, vpcId: string, zone: string, cidrBlock: string): { subnet: Subnet; routes: RouteTable } {
    const tags = { Name: `${this.names.shared}-${id}` };
    // A zone that AWS adds later must not move the subnet.
    const lifecycle = { ignoreChanges: ['availability_zone'] };
    const subnet = new Subnet(this, id, { vpcId, cidrBlock, availabilityZone: zone, lifecycle, tags });
    const routes = named(id, new RouteTable(this, `${id}_routes`, { vpcId, tags }));
    named(id, new RouteTableAssociation(this, `${id}_link`, { subnetId: subnet.id, routeTableId: routes.id }));
    return { subnet, routes };
  }

  private glueGroup(vpcId: string): SecurityGroup {
    return new SecurityGroup(this, 'glue', {
      name: `${this.names.shared}-glue`,
      description: 'The workers of Glue jobs',
      vpcId,
      ingress: [{ description: 'Each other', protocol: 'tcp', fromPort: 0, toPort: 65535, selfAttribute: true }],
      egress: [{ description: 'Sources and AWS', protocol: '-1', fromPort: 0, toPort: 0, cidrBlocks: [ANYWHERE] }],
    });
  }
}
