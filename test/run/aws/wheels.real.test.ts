import { execFileSync } from 'node:child_process';
import { symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { JOBS_FOLDER } from '../../../infra/run/local/toolchain/job-command.js';
import { jobEnvironment, pythonOf } from '../../../infra/run/local/toolchain/python.js';
import { glueWheels } from '../../../infra/run/local/toolchain/wheels.js';
import { aFolder } from '../../support/repository.js';

const USES_THEM = `import pyarrow, adbc_driver_postgresql, lakeplan_jobs.reading.columnar.reader
from lakeplan_jobs.columns.arrow_masks import ArrowMasks
print(pyarrow.__version__, ArrowMasks(None).last4(pyarrow.array(["123456"]), "string")[0], adbc_driver_postgresql._driver_path())`;

test("with Glue 5.1's Python and pyarrow, the wheels install without an index and need nothing else", async ({
  skip,
}) => {
  const python = pythonOf(await jobEnvironment(() => {}));
  const run = (args: string[], env = {}) => execFileSync(python, args, { encoding: 'utf8', env }).trim();
  const platform = run(['-c', 'import sysconfig; print(sysconfig.get_config_var("SOABI"))']);
  skip(platform !== 'cpython-311-x86_64-linux-gnu', `The wheels are not for ${platform}.`);
  const folder = aFolder();
  run([
    '-m',
    'pip',
    'install',
    '--no-index',
    '--no-deps',
    '--no-compile',
    '--quiet',
    '--target',
    folder,
    ...(await glueWheels(() => {})),
  ]);
  symlinkSync(run(['-c', 'import pyarrow; print(pyarrow.__path__[0])']), join(folder, 'pyarrow'));
  expect(run(['-SBc', USES_THEM], { PYTHONPATH: `${folder}:${JOBS_FOLDER}` })).toMatch(`22.0.0 3456 ${folder}/`);
});
