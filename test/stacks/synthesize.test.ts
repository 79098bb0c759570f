import { execFileSync } from 'node:child_process';
import { readdirSync, readFileSync, rmSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { isDeepStrictEqual } from 'node:util';
import { AwsProvider } from '@cdktf/provider-aws/lib/provider/index.js';
import { App, TerraformStack } from 'cdktf';
import { unzipSync } from 'fflate';
import { beforeAll, describe, expect, test } from 'vitest';
import { planOfAddress } from '../../infra/plan/aws/names.js';
import { deploymentsIn } from '../../infra/plan/deployment.js';
import { loadRepository } from '../../infra/plan/index.js';
import { GLUE_WHEELS } from '../../infra/plan/libraries/python.js';
import { Foundation, PlanJob } from '../../infra/stacks/index.js';
import { aRepositoryOfEveryKind } from '../support/aws/every-kind.js';
import { anAwsEnvironment, anAwsRepository, anExtractPlan, SHOP, synthesized } from '../support/aws/repository.js';
import { lakeplan } from '../support/cli.js';
import { aFolder, aRepository, writeFiles } from '../support/repository.js';

function filesUnder(folder: string) {
  const paths = readdirSync(folder, { recursive: true }).filter((path) => statSync(join(folder, path)).isFile());
  return Object.fromEntries(paths.map((path) => [path, readFileSync(join(folder, path), 'latin1')]));
}

function byAddress({ resource }) {
  const entries = Object.entries(resource).flatMap(([type, named]) =>
    Object.entries(named).map(([name, settings]) => [`${type}.${name}`, settings]),
  );
  return Object.fromEntries(entries);
}

test('the same plans give the same bytes in another folder and time zone', async () => {
  const roots = [aRepositoryOfEveryKind(), aRepositoryOfEveryKind()];
  const { stdout } = await lakeplan(roots[0], ['synth'], { TZ: 'UTC' });
  await lakeplan(roots[1], ['synth'], { TZ: 'Asia/Tokyo' });
  expect(stdout).toContain('cdktf.out/stacks/prod-bootstrap/cdk.tf.json');
  const [first, second] = roots.map((root) => filesUnder(join(root, 'cdktf.out')));
  expect(Object.keys({ ...first, ...second }).filter((path) => first[path] !== second[path])).toEqual([]);
});

test('writes to where `cdktf synth` expects the stacks', async () => {
  const outdir = aFolder();
  await lakeplan(anAwsRepository(), ['synth'], { CDKTF_OUTDIR: outdir });
  expect(JSON.parse(readFileSync(join(outdir, 'manifest.json'), 'utf8')).stacks).toHaveProperty('prod');
});

test("the constructs work in a stack of the user's own", () => {
  const repository = loadRepository(anAwsRepository({ plans: { orders: anExtractPlan() } }));
  const [environment] = repository.environments;
  const app = new App({ outdir: aFolder() });
  const stack = new TerraformStack(app, 'mine');
  new AwsProvider(stack, 'aws');
  const foundation = new Foundation(stack, 'lake', { environment, createLakeBucket: false });
  new PlanJob(stack, { deployment: deploymentsIn(repository, environment)[0], foundation, sharesDatabase: false });
  app.synth();
  expect(Object.keys(filesUnder(join(app.outdir, 'stacks/mine')))).toContain('assets/plans/orders.json');
  expect(stack.toTerraform().resource.aws_glue_job.plan_orders.name).toBe('lakeplan-prod.orders');
});

test('a local environment cannot be synthesized', async () => {
  const { code, stderr } = await lakeplan(aRepository({}), ['synth', '--env', 'local']);
  expect([code, stderr]).toEqual([1, expect.stringContaining('add an `aws` section')]);
});

test("adding, editing and removing plans touches only those plans' resources", () => {
  // Each has a database of its own, which Terraform must not delete with it.
  const plan = (table: string, settings = {}) =>
    anExtractPlan({ target: { database: table }, tables: [{ from: table }], ...settings });
  const root = anAwsRepository({ plans: { edited: plan('a'), gone: plan('b'), same: plan('c') } });
  const before = byAddress(synthesized(root)());
  rmSync(join(root, 'plans/gone.yaml'));
  writeFiles(root, {
    'plans/added.yaml': plan('d'),
    'plans/edited.yaml': plan('e', { schedule: { cron: '0 1 * * *' } }),
  });
  const stack = synthesized(root)();
  const after = byAddress(stack);
  const touched = Object.keys({ ...before, ...after }).filter((key) => !isDeepStrictEqual(before[key], after[key]));
  expect(new Set(touched.map(planOfAddress))).toEqual(new Set(['added', 'edited', 'gone']));
  expect(readdirSync(join(stack.folder, 'assets/plans'))).toEqual([
    'added.json',
    'edited.json',
    expect.stringMatching(/^inspect-shop/),
    'same.json',
  ]);
});

test('an environment finds a shared state bucket in the region of the one that creates it', () => {
  const us = anAwsEnvironment({ lake: 's3://us-lake', aws: { region: 'us-east-1' } });
  const { terraform, provider } = synthesized(anAwsRepository({ files: { 'plans/environments/us.yaml': us } }))('us');
  expect([terraform.backend.s3.region, provider.aws[0].region]).toEqual(['eu-west-1', 'us-east-1']);
});

test("Terraform's template marks in an address stay text", () => {
  const shop = { ...SHOP, url: `${SHOP.url}?ApplicationName=\${file("x")}%{if}` };
  const { resource } = synthesized(anAwsRepository({ environment: { connections: { shop } } }))();
  expect(resource.aws_glue_connection.source_shop.connection_properties.JDBC_CONNECTION_URL).toContain(
    '$${file("x")}%%{if}',
  );
});

describe('every kind of plan', () => {
  let stacks: ReturnType<typeof synthesized>;
  let resource;

  beforeAll(() => {
    stacks = synthesized(aRepositoryOfEveryKind());
    ({ resource } = stacks());
  });

  test('keeps each address of the first release, or moves it', () => {
    const released = JSON.parse(readFileSync('test/stacks/released-addresses.json', 'utf8'));
    for (const [name, addresses] of Object.entries(released)) {
      const known = [...Object.keys(byAddress(stacks(name))), ...(stacks(name).moved ?? []).map(({ from }) => from)];
      expect(
        addresses.filter((address) => !known.includes(address)),
        name,
      ).toEqual([]);
    }
  });

  test('has the schedule that it asks for', () => {
    const schedules = Object.values(resource.aws_scheduler_schedule).map((one) =>
      [one.name, one.schedule_expression, one.schedule_expression_timezone, one.state].join(' '),
    );
    expect(schedules).toEqual([
      'history cron(0/30 * * * ? *) UTC ENABLED',
      'legacy at(2099-06-01T22:00:00) Asia/Tokyo ENABLED',
      'orders cron(40 3 ? * MON-FRI *) Europe/London ENABLED',
      'people cron(40 3 ? * SUN *) UTC DISABLED',
    ]);
  });

  test('has a job with what its kind needs', () => {
    const {
      plan_orders: orders,
      plan_legacy: legacy,
      plan_clicks: clicks,
      plan_history: history,
    } = resource.aws_glue_job;
    expect(orders).toMatchObject({ glue_version: '5.1', max_retries: 0, tags: { 'lakeplan:owner': 'Sales _ __co_' } });
    expect(orders.default_arguments['--conf']).toContain('spark.task.maxFailures=1');
    expect(orders.default_arguments).not.toHaveProperty('--extra-jars');
    expect(legacy.default_arguments).toMatchObject({
      '--datalake-formats': 'iceberg',
      '--extra-jars': 's3://drivers/jconn4.jar',
    });
    expect(clicks.connections).toBeUndefined();
    expect(history.command.name).toBe('gluestreaming');
    expect(history.connections).toHaveLength(2);
    expect(history.default_arguments['--extra-jars']).toContain('/code/jars/kafka-clients-');
  });

  test('keeps versions of the state, but none of the lake', () => {
    expect(stacks('prod-bootstrap').resource.aws_s3_bucket_versioning.state.versioning_configuration.status).toBe(
      'Enabled',
    );
    expect(resource.aws_s3_bucket_versioning).toBeUndefined();
  });

  test('reaches its source through a connection that names the secret', () => {
    const { source_warehouse: warehouse, source_iq: iq, source_changes: changes } = resource.aws_glue_connection;
    expect(warehouse.connection_properties).toMatchObject({
      SECRET_ID: 'prod/warehouse',
      JDBC_CONNECTION_URL: 'jdbc:postgresql://warehouse.example.com:5432/dw',
    });
    expect([iq.connection_type, changes.connection_type]).toEqual(['NETWORK', 'NETWORK']);
    expect(resource.aws_glue_crawler.crawler_shop).not.toHaveProperty('schedule');
  });

  test("can use the user's own subnets, with a connection in each", () => {
    const { resource: own } = stacks('prod-dev');
    expect(own.aws_vpc).toBeUndefined();
    const subnets = [own.aws_glue_connection.source_shop, own.aws_glue_connection.source1_shop].map(
      (connection) => connection.physical_connection_requirements.subnet_id,
    );
    expect(subnets).toEqual(['subnet-0a', 'subnet-0b']);
    expect(own.aws_glue_job.plan_orders.connections).toHaveLength(2);
  });

  test('can be in two environments of one account, which create nothing twice', () => {
    const scoped = /^aws_(iam_role_policy|scheduler_schedule|glue_catalog_table)\./;
    const names = ['prod', 'prod-bootstrap', 'prod-dev', 'prod-dev-bootstrap'].flatMap((stack) =>
      Object.entries(byAddress(stacks(stack))).flatMap(
        ([address, { name, function_name, alarm_name, url, bucket }]) => {
          const own = name ?? function_name ?? alarm_name ?? url ?? bucket;
          return own && !own.startsWith('${') && !scoped.test(address) ? `${address.split('.')[0]} ${own}` : [];
        },
      ),
    );
    expect(names).toEqual(expect.arrayContaining(['aws_s3_bucket acme-lake', 'aws_s3_bucket acme-state']));
    expect(names.filter((name, index) => names.indexOf(name) < index)).toEqual([]);
  });

  test('runs code that imports only what Glue 5.1 ships or gets as a wheel', () => {
    const shipped = 'lakeplan_jobs pyspark py4j boto3 botocore pandas pyarrow numpy requests tzdata'.split(' ');
    shipped.push(...GLUE_WHEELS.map((wheel) => wheel.split('-')[0]));
    const folder = join(stacks().folder, 'assets/code');
    const files = unzipSync(readFileSync(join(folder, 'lakeplan_jobs.zip')));
    // Python finds no package in a zip without this file.
    for (const path of Object.keys(files)) expect(files).toHaveProperty([path.replace(/[^/]+$/, '__init__.py')]);
    const sources = [...Object.values(files), readFileSync(join(folder, 'glue_job.py'))].map(
      (file) => `${Buffer.from(file)}`,
    );
    const imports = /^\s*(?:from (\w+)[\w.]* import|import (\w+)[\w.]*(?: as \w+)?(?: *#.*)?$)/gm;
    const modules = new Set(
      sources.flatMap((source) => [...source.matchAll(imports)].map((found) => found[1] ?? found[2])),
    );
    const standard = execFileSync('python3', ['-c', 'import sys; print(*sys.stdlib_module_names)'], {
      encoding: 'utf8',
    });
    expect(modules).toContain('pyspark');
    expect([...modules].filter((module) => ![...shipped, ...standard.split(/\s/)].includes(module))).toEqual([]);
  });
});

test("a job on Oracle gets the jar for its character sets, unless the driver is the user's own", () => {
  const oracle = { url: 'jdbc:oracle:thin:@//db.example.com:1521/shop', secret: 'prod/shop' };
  const connections = { shop: oracle, own: { ...oracle, driver: { jar: 's3://drivers/ojdbc8.jar' } } };
  const jobs = synthesized(anAwsRepository({ environment: { connections } }))().resource.aws_glue_job;
  expect(jobs.inspect_shop.default_arguments['--extra-jars']).toMatch(/\/orai18n-[\d.]+jar$/);
  expect(jobs.inspect_own.default_arguments['--extra-jars']).toBe('s3://drivers/ojdbc8.jar');
});
