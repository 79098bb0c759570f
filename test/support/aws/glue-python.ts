import { execFile, execFileSync } from 'node:child_process';
import { existsSync } from 'node:fs';
import { basename } from 'node:path';
import { promisify } from 'node:util';
import { JOB_LIBRARIES } from '../../../infra/plan/libraries/python.js';
import { pythonEnvironment, pythonOf } from '../../../infra/run/local/toolchain/python.js';
import { condaFolder } from '../conda.js';
import { needs } from '../needs.js';
import { aFolder } from '../repository.js';
import { shared } from '../shared.js';

const PYTHON = pythonOf(condaFolder('python=3.11.17'));

/** Glue's wheels are for this platform alone. */
export function needsGluePython() {
  const platform = () => execFileSync(PYTHON, ['-c', 'import sysconfig; print(sysconfig.get_config_var("SOABI"))']);
  const isThere = existsSync(PYTHON) && String(platform()).trim() === 'cpython-311-x86_64-linux-gnu';
  needs('Python 3.11 for x86-64 Linux from conda-forge (.ci/run installs it)', isThere);
}

/** Python as Glue 5.1 has it: with Glue's own versions of the jobs' libraries, and none of lakeplan's wheels. */
export async function gluePython() {
  const packages = JOB_LIBRARIES.flatMap(({ name, inGlue }) => (inGlue ? `${name}==${inGlue}` : []));
  return pythonOf(await pythonEnvironment('glue', { packages, what: "Glue's Python", say: () => {}, python: PYTHON }));
}

/** As Glue does before a job's script starts. Answers with the folders for Python's path. */
export async function installedWheels(wheels: string[], options = '--no-index --no-deps') {
  if (wheels.length === 0) return [];
  const install = shared(`wheels ${options} ${wheels.map((wheel) => basename(wheel))}`, async () => {
    const folder = aFolder();
    const args = ['-m', 'pip', 'install', ...options.split(' '), '--no-compile', '--quiet', '--target', folder];
    await promisify(execFile)(await gluePython(), [...args, ...wheels]);
    return [folder];
  });
  return install();
}
