import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { cacheFolder } from '../../infra/run/local/toolchain/cache.js';
import { needs } from './needs.js';

/** Where `.ci/run` installs a package of conda-forge, such as `postgresql=18.6`. */
export function condaFolder(spec: string) {
  return join(cacheFolder(), 'servers', spec.replace('=', '-'));
}

export function needsCondaPackage(spec: string) {
  needs(`${spec} from conda-forge (.ci/run installs it)`, existsSync(join(condaFolder(spec), 'bin')));
}
