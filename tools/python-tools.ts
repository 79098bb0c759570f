import { join } from 'node:path';
import { JOB_PACKAGES, pythonEnvironment } from '../infra/run/local/toolchain/python.js';

/** Python programs that check and test the project. Each set has a private environment, as their pins clash. */
const TOOL_SETS = {
  lint: ['ruff==0.17.9', 'mypy==2.5.0', 'zizmor==1.34.0'],
  pytest: ['pytest==9.2.0', ...JOB_PACKAGES],
  moto: ['moto[server,glue,stepfunctions]==5.2.7'],
  checkov: ['checkov==3.4.20'],
  codegen: ['datamodel-code-generator==0.119.0'],
  pyiceberg: ['pyiceberg[pyarrow]==0.12.0'],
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
