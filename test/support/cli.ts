import { spawn } from 'node:child_process';
import { resolve } from 'node:path';

export const EXECUTABLE = resolve('dist/scripts/lakeplan.js');

/** Starts the built command line. Each `run` started this way pays for a Spark of its own: prefer `runPlan`. */
export function startLakeplan(root: string, args: string[], env = {}) {
  const child = spawn(process.execPath, [EXECUTABLE, '-C', root, ...args], { env: { ...process.env, ...env } });
  const output = { stdout: '', stderr: '' };
  for (const stream of ['stdout', 'stderr'] as const) {
    child[stream].setEncoding('utf8').on('data', (text) => {
      output[stream] += text;
    });
  }
  const ended = new Promise<{ code: number | null; stdout: string; stderr: string }>((done) =>
    child.on('close', (code) => done({ code, ...output })),
  );
  return { child, output, ended };
}

export function lakeplan(root: string, args: string[], env = {}) {
  return startLakeplan(root, args, env).ended;
}
