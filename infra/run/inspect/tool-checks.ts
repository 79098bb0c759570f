// Whether this machine has the programs that lakeplan starts.
import { terraformProgram } from '../../plan/aws/terraform-program.js';
import { execute, isCached } from '../local/toolchain/cache.js';
import { machineJava } from '../local/toolchain/java.js';
import { findPython, SPARK_ENVIRONMENT } from '../local/toolchain/python.js';
import { type Check, checked } from './check.js';

export async function checkTools({ deploys }: { readonly deploys: boolean }): Promise<Check[]> {
  const later = 'is installed when a job first needs it';
  return Promise.all([
    checked('Node.js', async () => process.version),
    checked('Python', async () => (await execute(await findPython(), ['--version'])).output),
    checked('Java', async () => (await machineJava()) ?? `No Java 17 here; a private one ${later}.`),
    checked('Spark', async () => (isCached(SPARK_ENVIRONMENT) ? 'Installed.' : `It ${later}.`)),
    program('git', '`lakeplan review`'),
    ...(deploys ? [program(terraformProgram(), '`lakeplan deploy`')] : []),
  ]);
}

async function program(name: string, neededBy: string): Promise<Check> {
  // Terraform would otherwise ask its maker for news of a later version.
  const { ok, output } = await execute(name, ['--version'], { env: { ...process.env, CHECKPOINT_DISABLE: '1' } });
  if (ok) return { name, status: 'ok', detail: /^.*\d\.\d.*$/m.exec(output)?.[0] ?? 'Installed.' };
  return { name, status: 'warning', detail: `It is not on the PATH, and ${neededBy} needs it. Install it.` };
}
