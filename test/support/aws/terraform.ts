import { spawnSync } from 'node:child_process';
import { chmodSync, existsSync, readdirSync, realpathSync, symlinkSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { condaFolder } from '../conda.js';
import { needs, onPath } from '../needs.js';
import { aFolder, writeFiles } from '../repository.js';
import { shared } from '../shared.js';

/** The one that `terraform init` picks for users. */
const PROVIDER_VERSION = '6.25.0';
const REGISTRIES = ['registry.terraform.io', 'registry.opentofu.org'];

/** The folder of providers that `.ci/run` has filled, or else one that `terraform init` fills. */
function providersFolder() {
  const installed = join(condaFolder(`terraform-provider-aws=${PROVIDER_VERSION}`), 'plugins');
  if (existsSync(installed)) return installed;
  const aws = { source: 'aws', version: PROVIDER_VERSION };
  const folder = writeFiles(aFolder(), { 'main.tf.json': { terraform: { required_providers: { aws } } } });
  const env = { ...process.env, CHECKPOINT_DISABLE: '1' };
  const { status } = spawnSync('terraform', ['init', '-input=false'], { cwd: folder, env, timeout: 300_000 });
  return status === 0 ? join(folder, '.terraform/providers') : undefined;
}

/**
 * Variables with which Terraform and OpenTofu find the AWS provider, or undefined where it cannot be had.
 * Their mirror holds only a script to start it, which spares every command the hashing of 800 MB.
 */
export const terraformVariables = shared('terraform', () => {
  const providers = onPath('terraform') && providersFolder();
  if (!providers) return undefined;
  const version = join('hashicorp/aws', PROVIDER_VERSION);
  const platform = join(version, readdirSync(join(providers, REGISTRIES[0], version))[0]);
  const installed = join(providers, REGISTRIES[0], platform);
  const name = readdirSync(installed).find((file) => file.startsWith('terraform-provider-'));
  const folder = aFolder();
  for (const script of REGISTRIES.map((registry) => join('mirror', registry, platform, name))) {
    writeFiles(folder, { [script]: `#!/bin/sh\nexec '${realpathSync(join(installed, name))}' "$@"\n` });
    chmodSync(join(folder, script), 0o755);
  }
  writeFiles(folder, {
    'mirror.tfrc': `provider_installation {\n  filesystem_mirror { path = "${folder}/mirror" }\n}\n`,
  });
  return { TF_CLI_CONFIG_FILE: join(folder, 'mirror.tfrc'), CHECKPOINT_DISABLE: '1' };
});

/** A PATH that holds OpenTofu and no Terraform, or undefined where OpenTofu is missing. */
export const pathWithOpenTofu = shared('opentofu', () => {
  const folders = [join(condaFolder('opentofu=1.11.5'), 'bin'), ...process.env.PATH.split(':')];
  const tofu = folders.map((folder) => join(folder, 'tofu')).find(existsSync);
  if (!tofu) return undefined;
  const link = join(aFolder(), 'tofu');
  symlinkSync(tofu, link);
  return dirname(link);
});

export function needsTerraform() {
  needs('Terraform with the AWS provider', terraformVariables() !== undefined);
}

export function needsOpenTofu() {
  needs('OpenTofu', pathWithOpenTofu() !== undefined);
}

/** The provider sleeps a minute after it has set a bucket's lifecycle. A test of something else can do without one. */
export function skipLifecycle(root: string, stack = 'prod', bucket = 'assets') {
  const resource = { aws_s3_bucket_lifecycle_configuration: { [bucket]: { count: 0 } } };
  writeFiles(root, { [`cdktf.out/stacks/${stack}/quick_override.tf.json`]: { resource } });
}
