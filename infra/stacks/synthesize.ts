import { existsSync, mkdirSync, readdirSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { App } from 'cdktf';
import type { AwsEnvironment } from '../plan/aws/names.js';
import type { Repository } from '../plan/model/index.js';
import { BootstrapStack } from './bootstrap-stack.js';
import { RETENTION_FILE } from './deploy/retention.js';
import { EnvironmentStack } from './environment-stack.js';
import { ASSET_FOLDER } from './support/asset-file.js';
import { SELF_CONTAINED } from './support/stack.js';

/** The folders of one environment's two stacks. */
export interface StackFolders {
  readonly main: string;
  readonly bootstrap: string;
}

/** Writes the stacks of some environments under `<outdir>/stacks`. */
export function synthesize(
  repository: Repository,
  environments: readonly AwsEnvironment[],
  outdir = join(repository.root, 'cdktf.out'),
): StackFolders[] {
  mkdirSync(outdir, { recursive: true });
  const app = new App({ outdir, stackTraces: false, context: { [SELF_CONTAINED]: true } });
  const folders = environments.map((environment) => ({
    main: join(outdir, 'stacks', new EnvironmentStack(app, { repository, environment }).node.id),
    bootstrap: join(outdir, 'stacks', new BootstrapStack(app, { repository, environment }).node.id),
  }));
  for (const folder of folders.flatMap(Object.values)) clear(folder);
  app.synth();
  return folders;
}

/** Removes what an earlier synth or deploy wrote, and keeps what Terraform did. */
function clear(folder: string): void {
  const stale = existsSync(folder) ? readdirSync(folder) : [];
  for (const name of stale.filter((file) => file === ASSET_FOLDER || file === RETENTION_FILE)) {
    rmSync(join(folder, name), { recursive: true });
  }
}
