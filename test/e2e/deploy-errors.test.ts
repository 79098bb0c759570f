import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { anAwsAccount } from '../support/aws/account.js';
import { anAwsRepository, anExtractPlan } from '../support/aws/repository.js';
import { needsTerraform } from '../support/aws/terraform.js';
import { lakeplan } from '../support/cli.js';
import { aFolder } from '../support/repository.js';

let aws: Awaited<ReturnType<typeof anAwsAccount>>;

beforeAll(async () => {
  aws = await anAwsAccount();
});

afterAll(() => aws?.stop());

async function failureOf(args: string[], env = {}) {
  const root = anAwsRepository({ plans: { orders: anExtractPlan() } });
  const { code, stderr } = await lakeplan(root, args, { ...aws.envAs('user'), ...env });
  expect(code).toBe(1);
  return stderr;
}

test('deploy without Terraform says which to install', async () => {
  expect(await failureOf(['deploy'], { PATH: aFolder() })).toContain('Put Terraform 1.11 or newer on the PATH.');
});

test('deploy of a folder that holds no saved plan says how to make one', async () => {
  expect(await failureOf(['deploy', '--saved', aFolder()])).toContain('Make one with `lakeplan deploy --save`.');
});

test('run before the first deploy points to it', async () => {
  expect(await failureOf(['run', 'orders'])).toContain('run `lakeplan deploy --env prod`');
});

test.each(['run orders', 'deploy --bootstrap'])(
  '%s without credentials names the account to sign in to',
  async (line) => {
    const nowhere = { AWS_ACCESS_KEY_ID: '', AWS_SHARED_CREDENTIALS_FILE: '/dev/null', AWS_CONFIG_FILE: '/dev/null' };
    const noOtherSource = Object.keys(process.env).filter((name) => /^AWS_(CONTAINER|WEB_IDENTITY|PROFILE)/.test(name));
    const env = { ...nowhere, ...Object.fromEntries(noOtherSource.map((name) => [name, undefined])) };
    expect(await failureOf(line.split(' '), env)).toContain('Sign in to account 123456789012');
  },
);

describe('with Terraform', () => {
  needsTerraform();

  test('deploy before the bootstrap points to it', async () => {
    expect(await failureOf(['deploy'])).toContain('Has `lakeplan deploy --bootstrap` been run?');
  });
});
