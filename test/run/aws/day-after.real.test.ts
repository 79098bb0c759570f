// Trials, single tables and whole schemas, through the synthesized machine, Lambda and job script.
// LAKEPLAN_LONG_TESTS=1 adds what needs Spark: marked deletions, and Iceberg.
import { CreateSecretCommand, SecretsManagerClient } from '@aws-sdk/client-secrets-manager';
import { afterAll, beforeAll, describe, expect, test, vi } from 'vitest';
import { queryLake } from '../../../infra/run/lake/query/index.js';
import { openStore } from '../../../infra/run/store/index.js';
import { needsGluePython } from '../../support/aws/glue-python.js';
import { anAwsRepository, anExtractPlan } from '../../support/aws/repository.js';
import { aScriptedEnvironment } from '../../support/aws/scripted-environment.js';
import { aPostgresDatabase } from '../../support/postgres.js';

needsGluePython();

const DEPLOYER = 'lakeplan-prod-deploy';
const LONG = [
  ['parquet', 'mark'],
  ['iceberg', 'mark'],
];

describe.each(process.env.LAKEPLAN_LONG_TESTS ? LONG : [['parquet', false]])('%s, deletes: %s', (format, deletes) => {
  let aws: Awaited<ReturnType<typeof aScriptedEnvironment>>;
  let database: Awaited<ReturnType<typeof aPostgresDatabase>>;
  let first: string;

  beforeAll(async () => {
    database = await aPostgresDatabase(`CREATE SCHEMA crm;
      CREATE TABLE crm.people (id int PRIMARY KEY, email text, ssn text, changed int, made int);
      INSERT INTO crm.people SELECT g, 'user@' || g || '.org', 's', NULL, g FROM generate_series(1, 3) g;
      CREATE TABLE crm.notes (id int PRIMARY KEY, old text, made int); INSERT INTO crm.notes VALUES (1, 'a', 1)`);
    const incremental = { cursor: ['changed', 'made'], mode: 'merge', deletes };
    const tables = [
      { from: 'crm.*', incremental, audit: true },
      { from: 'crm.people', inherit: true, columns: ['id', 'email', 'changed', 'made'], mask: { email: 'last4' } },
    ];
    const plans = { crm: anExtractPlan({ schedule: 'none', target: { database: 'raw', format }, tables }) };
    const connections = { shop: { url: database.connection.url, secret: 'prod/shop' } };
    aws = await aScriptedEnvironment(anAwsRepository({ environment: { connections }, plans }), { realJobs: true });
    const secret = { Name: 'prod/shop', SecretString: JSON.stringify(database.server.login) };
    await new SecretsManagerClient(aws.moto.config).send(new CreateSecretCommand(secret));
  });

  afterAll(() => aws?.close());

  async function json(args: string[], role = DEPLOYER) {
    const { stdout, stderr } = await aws.lakeplan([...args, '--json'], role);
    expect(stdout, stderr).not.toBe('');
    return JSON.parse(stdout);
  }

  test('a trial shows masked rows, and mails nobody', async () => {
    const { status, samples, tables } = await json(['run', 'crm', '--sample', '2', '--table', 'people'], 'analyst');
    expect(status, JSON.stringify(tables)).toBe('SUCCESS');
    expect(samples.map(({ table }) => table)).toEqual(['raw_sample.people']);
    expect(samples[0].rows.map((row) => row.slice(0, 4).join())).toEqual(['1,.org,,1', '2,.org,,2']);
    await aws.machine.idle();
    expect(aws.mails('crm')).toEqual([]);
  });

  test('an increment stamps what has changed, and a broken table is named in the advice', async () => {
    const load = await json(['run', 'crm']);
    expect(load.status, JSON.stringify(load)).toBe('SUCCESS');
    first = load.run;
    await aws.machine.idle();
    await database.sql(`UPDATE crm.people SET changed = 9 WHERE id = 1; DELETE FROM crm.people WHERE id = 2;
      ALTER TABLE crm.notes DROP old`);
    expect((await json(['run', 'crm'])).tables).toMatchObject([
      { name: 'notes', error: expect.stringContaining('--table notes --restart') },
      { name: 'people', status: 'SUCCESS', changedRows: 1 },
    ]);
    await aws.machine.idle();
    const sql = `SELECT concat_ws(' ', id, changed, CASE WHEN _run_id = '${first}' THEN 'kept' END,
      ${deletes ? "CASE WHEN _deleted_at IS NOT NULL THEN 'marked' END" : 'NULL'}) AS row FROM raw.people ORDER BY id`;
    for (const [name, value] of Object.entries(aws.moto.env)) vi.stubEnv(name, value);
    const { rows } = await queryLake(openStore(), 's3://acme-lake', sql).finally(() => vi.unstubAllEnvs());
    expect(rows.flat()).toEqual(['1 9', deletes ? '2 marked' : '2 kept', '3 kept']);
  });

  test('the advice mends that table alone, as `status` shows', async () => {
    const mended = await json(['run', 'crm', '--table', 'notes', '--restart']);
    expect(mended.tables).toMatchObject([{ name: 'notes', status: 'SUCCESS' }]);
    const [{ tables, runs }] = (await json(['status', 'crm'])).plans;
    expect(runs).toHaveLength(3);
    expect(tables.map(({ name, status, reads }) => [name, status, reads.map(({ run }) => run)])).toEqual([
      ['notes', 'SUCCESS', [mended.run, first]],
      ['people', 'SUCCESS', [runs[1].run, first]],
    ]);
  });

  test('IAM allows all of it', async () => {
    for (const role of ['lakeplan-prod.job.crm', DEPLOYER]) expect(await aws.deniedTo(role)).toEqual([]);
  });
});
