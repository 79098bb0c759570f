// The parts of a VPC have no names that could be taken. Unless a deploy looks for those that an earlier one created
// without recording them, it creates them twice, and the first NAT is billed for ever.
import { type AwsEnvironment, AwsNames } from '../../plan/aws/names.js';
import { ownerTags } from '../support/ownership.js';
import type { Imports } from './leftovers.js';
import type { Resources, TerraformState } from './terraform.js';

const ANYWHERE = '0.0.0.0/0';

type Ids = Record<string, string | undefined>;

export async function leftoverNetwork(
  resources: Resources,
  state: TerraformState,
  environment: AwsEnvironment,
): Promise<Imports> {
  const missing = Object.entries(resources)
    .filter(([type]) => /^aws_(vpc|subnet|route|internet_gateway|eip|nat_gateway|security_group)/.test(type))
    .flatMap(([type, named]) => Object.keys(named).map((name) => `${type}.${name}`))
    .filter((address) => !state.addresses.includes(address));
  if (missing.length === 0) return {};
  const ids = await networkIds(environment);
  return Object.fromEntries(missing.flatMap((address) => (ids[address] ? [[address, ids[address]]] : [])));
}

async function networkIds(environment: AwsEnvironment): Promise<Ids> {
  // This client is large, and most deploys do not need it.
  const { EC2 } = await import('@aws-sdk/client-ec2');
  const ec2 = new EC2({ region: environment.aws.region });
  const { shared } = new AwsNames(environment);
  const filter = (Name: string, ...Values: string[]): { Name: string; Values: string[] } => ({ Name, Values });
  const own = Object.entries(ownerTags(environment)).map(([key, value]) => filter(`tag:${key}`, value));
  const Filters = [...own, filter('tag:Name', shared)];

  const subnetIds = async (name: string, route: string): Promise<Ids> => {
    const named = { Filters: [...own, filter('tag:Name', `${shared}-${name}`)] };
    const subnet = (await ec2.describeSubnets(named)).Subnets?.[0]?.SubnetId;
    const [{ RouteTableId: table, Associations = [], Routes = [] } = {}] =
      (await ec2.describeRouteTables(named)).RouteTables ?? [];
    const isLinked = subnet && Associations.some(({ SubnetId }) => SubnetId === subnet);
    const leadsOut = Routes.some(({ DestinationCidrBlock }) => DestinationCidrBlock === ANYWHERE);
    return {
      [`aws_subnet.${name}`]: subnet,
      [`aws_route_table.${name}`]: table,
      [`aws_route_table_association.${name}`]: isLinked ? `${subnet}/${table}` : undefined,
      [`aws_route.${route}`]: leadsOut ? `${table}_${ANYWHERE}` : undefined,
    };
  };
  // AWS goes on listing a deleted gateway or endpoint for a while.
  const isAlive = ({ State = '' }: { State?: string }): boolean => /^(pending|available)$/i.test(State);
  const groups = await ec2.describeSecurityGroups({ Filters: [...own, filter('group-name', `${shared}-glue`)] });
  const gateways = await ec2.describeInternetGateways({ Filters });
  const nats = await ec2.describeNatGateways({ Filter: Filters });
  return {
    'aws_vpc.main': (await ec2.describeVpcs({ Filters })).Vpcs?.[0]?.VpcId,
    'aws_internet_gateway.internet': gateways.InternetGateways?.[0]?.InternetGatewayId,
    'aws_eip.source_address': (await ec2.describeAddresses({ Filters })).Addresses?.[0]?.AllocationId,
    'aws_nat_gateway.nat': nats.NatGateways?.find(isAlive)?.NatGatewayId,
    'aws_vpc_endpoint.s3': (await ec2.describeVpcEndpoints({ Filters })).VpcEndpoints?.find(isAlive)?.VpcEndpointId,
    'aws_security_group.glue': groups.SecurityGroups?.[0]?.GroupId,
    ...(await subnetIds('public', 'to_internet')),
    ...(await subnetIds('private', 'to_nat')),
  };
}
