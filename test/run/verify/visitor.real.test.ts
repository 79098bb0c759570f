import { CreateDatabaseCommand, GlueClient } from '@aws-sdk/client-glue';
import { afterAll, beforeAll, expect, test, vi } from 'vitest';
import { deploymentsIn } from '../../../infra/plan/deployment.js';
import { loadRepository } from '../../../infra/plan/index.js';
import { driveRun } from '../../../infra/run/local/drive.js';
import { LocalEngine } from '../../../infra/run/local/engine.js';
import { verifyPlan } from '../../../infra/run/verify/verify.js';
import { visitAws } from '../../../infra/run/verify/visitor.js';
import { anAwsRepository, anExtractPlan, synthesized } from '../../support/aws/repository.js';
import { createLedger } from '../../support/aws/scripted-environment.js';
import { expectSuccess } from '../../support/extract.js';
import { startMoto } from '../../support/moto.js';
import { aPostgresDatabase } from '../../support/postgres.js';

// Of its own, as Spark learns the address of S3 when it starts.
const engine = new LocalEngine();
let moto: Awaited<ReturnType<typeof startMoto>>;

beforeAll(async () => {
  moto = await startMoto();
  for (const [name, value] of Object.entries(moto.env)) vi.stubEnv(name, value);
});

afterAll(async () => {
  engine.stop();
  vi.unstubAllEnvs();
  await moto.stop();
});

test('an AWS environment is verified from this machine, with a claim on its budget, once it can be reached', async () => {
  const database = await aPostgresDatabase(
    'CREATE TABLE orders (id int PRIMARY KEY, n int); INSERT INTO orders VALUES (1, 1)',
  );
  const lake = `s3://${await moto.aBucket()}`;
  const root = anAwsRepository({ environment: { lake }, plans: { orders: anExtractPlan() } });
  const repository = loadRepository(root);
  const [planned] = deploymentsIn(repository, repository.environments[0]);
  const shop = { ...planned.environment.connections.shop, ...database.connection };
  const deployment = { ...planned, environment: { ...planned.environment, connections: { shop } } };
  await expect(visitAws(deployment.environment)).rejects.toThrow(/"prod" cannot be reached from this machine/);

  await createLedger(moto, synthesized(root)().resource.aws_dynamodb_table.ledger);
  await new GlueClient(moto.config).send(new CreateDatabaseCommand({ DatabaseInput: { Name: 'raw' } }));
  const platform = await visitAws(deployment.environment);
  expectSuccess(await driveRun({ platform, engine, deployment, trigger: { type: 'manual' } }));
  await database.sql('UPDATE orders SET n = 2');
  const claims = async () => (await platform.ledger.get('budgets/shop')).claims;
  let during: Promise<boolean[]>;
  const hear = (event) => {
    if (event.started !== 'verify orders') return;
    during = claims().then((held) => Promise.all(held.map(({ driver }) => platform.isAlive(driver))));
  };
  const { tables } = await verifyPlan({ platform, engine, hear }, deployment);

  expect(tables).toMatchObject([{ name: 'orders', differences: [{ key: { id: '1' }, columns: ['n'] }] }]);
  expect(await during).toEqual([true]);
  expect(await claims()).toEqual([]);
});
