import { spawnSync } from 'node:child_process';
import { chmodSync, readdirSync, realpathSync } from 'node:fs';
import { join } from 'node:path';
import { needs, onPath } from '../needs.js';
import { aFolder, writeFiles } from '../repository.js';
import { shared } from '../shared.js';

/**
 * Variables with which Terraform finds the AWS provider, or undefined where it cannot be had.
 * The provider is installed once, as TF_CLI_CONFIG_FILE says. Stacks then get it from a mirror that holds only a
 * script to start it, which spares every Terraform command the hashing of 700 MB.
 */
export const terraformVariables = shared('terraform', () => {
  if (!onPath('terraform')) return undefined;
  const aws = { source: 'aws', version: '>= 5.100.0, <= 6.25.0' };
  const folder = writeFiles(aFolder(), { 'main.tf.json': { terraform: { required_providers: { aws } } } });
  const env = { ...process.env, CHECKPOINT_DISABLE: '1' };
  if (spawnSync('terraform', ['init', '-input=false'], { cwd: folder, env, timeout: 300_000 }).status !== 0) return;
  const installed = join(folder, '.terraform/providers');
  const only = (path: string) => join(path, readdirSync(join(installed, path))[0]);
  const platform = only(only(join(only(''), 'hashicorp/aws')));
  const name = readdirSync(join(installed, platform)).find((file) => file.startsWith('terraform-provider-'));
  const script = join('mirror', platform, name);
  writeFiles(folder, {
    [script]: `#!/bin/sh\nexec '${realpathSync(join(installed, platform, name))}' "$@"\n`,
    'mirror.tfrc': `provider_installation {\n  filesystem_mirror { path = "${folder}/mirror" }\n}\n`,
  });
  chmodSync(join(folder, script), 0o755);
  return { TF_CLI_CONFIG_FILE: join(folder, 'mirror.tfrc'), CHECKPOINT_DISABLE: '1' };
});

export function needsTerraform() {
  needs('Terraform with the AWS provider', terraformVariables() !== undefined);
}

/** The provider sleeps a minute after it has set a bucket's lifecycle. A test of something else can do without one. */
export function skipAssetLifecycle(root: string, stack = 'prod') {
  const resource = { aws_s3_bucket_lifecycle_configuration: { assets: { count: 0 } } };
  writeFiles(root, { [`cdktf.out/stacks/${stack}/quick_override.tf.json`]: { resource } });
}
