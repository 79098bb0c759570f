import { join } from 'node:path';
import { JOB_PACKAGES, pythonEnvironment } from '../infra/run/local/toolchain/python.js';

/** Python programs that check and test the project. Each set has a private environment, as their pins clash. */
const TOOL_SETS = {
  lint: ['ruff==0.14.10', 'mypy==1.19.1', 'zizmor'],
  pytest: ['pytest==8.4.2', ...JOB_PACKAGES],
  moto: ['moto[server,glue,stepfunctions]==5.2.1'],
  checkov: ['checkov'],
  codegen: ['datamodel-code-generator==0.114.0'],
  pyiceberg: ['pyiceberg[pyarrow]'],
};

export type ToolSet = keyof typeof TOOL_SETS;

export const TOOL_SET_NAMES = Object.keys(TOOL_SETS) as ToolSet[];

/** The path of a program of a tool set, which is installed if need be. */
export async function pythonTool(set: ToolSet, program: string): Promise<string> {
  const packages = TOOL_SETS[set];
  return join(
    await pythonEnvironment(set, { packages, what: packages.join(', '), say: console.error }),
    'bin',
    program,
  );
}
