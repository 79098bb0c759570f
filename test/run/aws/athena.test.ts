import { afterAll, beforeAll, expect, test, vi } from 'vitest';
import { queryAthena } from '../../../infra/run/aws/athena.js';
import { startFront } from '../../support/aws/front.js';

const environment = { name: 'prod', aws: { account: '123456789012', region: 'eu-west-1', catalogPrefix: 'dev_' } };
const row = (...texts) => ({ Data: texts.map((VarCharValue) => ({ VarCharValue })) });

let front: Awaited<ReturnType<typeof startFront>>;

beforeAll(async () => {
  front = await startFront({ env: { AWS_SECRET_ACCESS_KEY: 'testing', AWS_EC2_METADATA_DISABLED: 'true' } });
  for (const [name, value] of Object.entries(front.envAs('user'))) vi.stubEnv(name, value);
  front.played['athena:StartQueryExecution'] = () => ({ QueryExecutionId: 'q1' });
});

afterAll(() => {
  vi.unstubAllEnvs();
  front.stop();
});

test("waits for a query in the environment's workgroup, and reads every page without losing a digit", async () => {
  const states = ['QUEUED', 'SUCCEEDED'];
  const ColumnInfo = Object.entries({ id: 'bigint', total: 'decimal', paid: 'boolean' }).map(([Name, Type]) => ({
    Name,
    Type,
  }));
  front.played['athena:GetQueryExecution'] = () => ({ QueryExecution: { Status: { State: states.shift() } } });
  front.played['athena:GetQueryResults'] = ({ NextToken }) =>
    NextToken
      ? { ResultSet: { Rows: [row('9007199254740993', undefined, 'false')] } }
      : {
          NextToken: 'next',
          ResultSet: {
            ResultSetMetadata: { ColumnInfo },
            Rows: [row('id', 'total', 'paid'), row('1', '0.10', 'true')],
          },
        };
  expect((await queryAthena(environment, 'SELECT 1')).rows).toEqual([
    [1, '0.10', true],
    ['9007199254740993', null, false],
  ]);
  expect(front.calls[0].input).toMatchObject({ WorkGroup: 'lakeplan-prod', QueryString: 'SELECT 1' });
});

test("a failed query gives Athena's reason, and recalls the catalog's prefix", async () => {
  front.played['athena:GetQueryExecution'] = () => ({
    QueryExecution: { Status: { State: 'FAILED', StateChangeReason: 'SCHEMA_NOT_FOUND' } },
  });
  await expect(queryAthena(environment, 'SELECT 1')).rejects.toMatchObject({
    message: expect.stringContaining('SCHEMA_NOT_FOUND'),
    fix: expect.stringContaining('"dev_"'),
  });
});
