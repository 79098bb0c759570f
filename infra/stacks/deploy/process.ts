// Starts Terraform, and lets it stop cleanly when lakeplan is told to stop.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { terraformProgram } from '../../plan/aws/terraform-program.js';
import { errorCode, UserError } from '../../plan/errors.js';

const STOP_SIGNALS = ['SIGINT', 'SIGTERM', 'SIGHUP'] as const;

export interface Output {
  readonly code: number | null;
  readonly text: string;
  readonly errors: string;
}

export async function runTerraform(
  folder: string,
  args: readonly string[],
  hear?: (line: string) => void,
): Promise<Output> {
  // In a group of its own it hears of a Ctrl-C only from here.
  const child = spawn(terraformProgram(), args, {
    cwd: folder,
    env: variables(),
    detached: true,
    stdio: ['ignore', 'pipe', 'pipe'],
  });
  let isCancelled = false;
  const stop = (): void => {
    // GitHub sends two signals. At a second one Terraform would exit without saving its state or giving up its lock.
    if (!isCancelled) child.kill('SIGINT');
    isCancelled = true;
  };
  for (const signal of STOP_SIGNALS) process.on(signal, stop);
  const output = { text: '', errors: '' };
  child.stdout.setEncoding('utf8').on('data', (text: string) => {
    output.text += text;
    if (hear) text.split('\n').forEach(hear);
  });
  child.stderr.setEncoding('utf8').on('data', (text: string) => {
    output.errors += text;
  });
  try {
    const [code] = await once(child, 'close');
    if (isCancelled)
      throw new UserError('It was cancelled, and Terraform has stopped.', 'The next deploy finishes it.');
    return { code, ...output };
  } catch (error) {
    if (errorCode(error) !== 'ENOENT') throw error;
    throw new UserError('Terraform is not installed.', 'Put Terraform 1.11 or newer on the PATH. OpenTofu works too.');
  } finally {
    for (const signal of STOP_SIGNALS) process.off(signal, stop);
  }
}

function variables(): NodeJS.ProcessEnv {
  const endpoint = process.env.AWS_ENDPOINT_URL ?? '';
  // For S3 Control the provider puts the account's id before the host name, and `<id>.127.0.0.1` does not resolve.
  // As a proxy, the local server gets those calls all the same.
  const proxy = /^http:\/\/127\.0\.0\.1:\d+\/?$/.test(endpoint) && { HTTP_PROXY: endpoint };
  return { ...process.env, ...proxy, TF_IN_AUTOMATION: '1', CHECKPOINT_DISABLE: '1' };
}
