import { execFileSync } from 'node:child_process';
import { symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { JOBS_FOLDER } from '../../../infra/run/local/toolchain/job-command.js';
import { glueWheels } from '../../../infra/run/local/toolchain/wheels.js';
import { gluePython, installedWheels, needsGluePython } from '../../support/aws/glue-python.js';
import { aFolder } from '../../support/repository.js';

const USES_THEM = `import pyarrow, adbc_driver_postgresql, lakeplan_jobs.reading.columnar.reader
from lakeplan_jobs.columns.arrow_masks import ArrowMasks
print(pyarrow.__version__, ArrowMasks(None).last4(pyarrow.array(["123456"]), "string")[0], adbc_driver_postgresql._driver_path())`;

needsGluePython();

test("with Glue 5.1's Python and pyarrow, the wheels install without an index and need nothing else", async () => {
  const python = await gluePython();
  const run = (args: string[], env = {}) => execFileSync(python, args, { encoding: 'utf8', env }).trim();
  const [[wheels], folder] = [await installedWheels(await glueWheels(() => {})), aFolder()];
  symlinkSync(run(['-c', 'import pyarrow; print(pyarrow.__path__[0])']), join(folder, 'pyarrow'));
  expect(run(['-SBc', USES_THEM], { PYTHONPATH: `${wheels}:${folder}:${JOBS_FOLDER}` })).toMatch(
    `22.0.0 3456 ${wheels}/`,
  );
});
