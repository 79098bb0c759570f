// Outside checkers, on stacks with every kind of plan.
import { execFile } from 'node:child_process';
import { join } from 'node:path';
import validator from 'asl-validator';
import { beforeAll, describe, expect, test } from 'vitest';
import { pythonTool } from '../../tools/python-tools.js';
import { aRepositoryOfEveryKind } from '../support/aws/every-kind.js';
import { synthesized } from '../support/aws/repository.js';
import { needsTerraform, terraformVariables } from '../support/aws/terraform.js';

let stacks: ReturnType<typeof synthesized>;

beforeAll(() => {
  stacks = synthesized(aRepositoryOfEveryKind());
});

function output(program: string, args: string[], options) {
  const env = { ...process.env, AWS_EC2_METADATA_DISABLED: 'true', ...options.env };
  return new Promise<string>((done) =>
    execFile(program, args, { ...options, env, maxBuffer: 2 ** 26 }, (_error, stdout, stderr) =>
      done(stdout || stderr),
    ),
  );
}

test('asl-validator accepts the state machine', () => {
  expect(validator(JSON.parse(stacks().resource.aws_sfn_state_machine.runs.definition)).errors).toEqual([]);
});

test('checkov finds nothing but what is waived with a reason', async () => {
  const files = ['prod', 'prod-bootstrap'].flatMap((stack) => ['--file', join(stacks(stack).folder, 'cdk.tf.json')]);
  const args = [...files, '--config-file', '.checkov.yaml', '--output', 'json'];
  const { results } = JSON.parse(await output(await pythonTool('checkov', 'checkov'), args, {}));
  expect(results.passed_checks.length).toBeGreaterThan(100);
  const findings = results.failed_checks.map(
    ({ check_id, resource, check_name }) => `${check_id} ${resource} ${check_name}`,
  );
  expect(findings).toEqual([]);
});

describe('terraform validate', () => {
  needsTerraform();

  test.each(['prod', 'prod-dev'])('accepts %s without a warning', async (stack) => {
    const options = { cwd: stacks(stack).folder, env: terraformVariables() };
    await output('terraform', ['init', '-backend=false'], options);
    expect(JSON.parse(await output('terraform', ['validate', '-json'], options))).toMatchObject({
      valid: true,
      diagnostics: [],
    });
  });
});
