// Fetches what the tests need from the package registries, so that no test spends its own time on it.
import { explain } from '../infra/plan/errors.js';
import { LIBRARIES } from '../infra/run/local/toolchain/libraries.js';
import { mavenJars } from '../infra/run/local/toolchain/maven.js';
import { sparkCommand } from '../infra/run/local/toolchain/spark.js';
import { glueWheels } from '../infra/run/local/toolchain/wheels.js';
import { pythonTool, TOOL_SET_NAMES } from './python-tools.js';

try {
  await Promise.all([
    ...TOOL_SET_NAMES.map((set) => pythonTool(set, 'python')),
    glueWheels(console.error),
    sparkCommand([], console.error).then(() =>
      Promise.all(Object.values(LIBRARIES).map((library) => mavenJars(library, console.error))),
    ),
  ]);
} catch (error) {
  console.error(explain(error));
  process.exit(1);
}
