import { execFile } from 'node:child_process';
import { mkdirSync, readFileSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { load } from 'js-yaml';
import { EXECUTABLE } from '../../support/cli.js';
import { aFolder } from '../../support/repository.js';

/** Runs the shell steps of the shipped workflows in a repository, as a runner would after `npm ci`. */
export function aRunner(root: string) {
  mkdirSync(join(root, 'node_modules/.bin'), { recursive: true });
  symlinkSync(EXECUTABLE, join(root, 'node_modules/.bin/lakeplan'));
  const temp = aFolder();
  const always = { RUNNER_TEMP: temp, npm_config_offline: 'true', npm_config_update_notifier: 'false' };
  return {
    temp,
    /** @param words what the one wanted step of that file has in its script. */
    step(file: string, words: string, variables: object) {
      const { jobs = {}, runs } = load(readFileSync(join('templates/github', file), 'utf8'));
      const steps = [...Object.values(jobs), runs].flatMap((job) => job?.steps ?? []);
      const script = steps.find((step) => step.run?.includes(words)).run;
      const options = { cwd: root, env: { ...process.env, ...always, ...variables } };
      return new Promise<{ code: number; log: string }>((done) =>
        execFile('bash', ['-e', '-c', script], options, (error, stdout, stderr) =>
          done({ code: Number(error?.code ?? 0), log: stdout + stderr }),
        ),
      );
    },
  };
}
