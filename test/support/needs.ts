import { spawnSync } from 'node:child_process';
import { existsSync } from 'node:fs';
import { resolve } from 'node:path';
import { beforeEach } from 'vitest';

/** Skips the tests of a file or `describe` where an outside tool is missing, and says why. Under CI they fail. */
export function needs(what: string, isThere: boolean) {
  beforeEach(({ skip }) => {
    if (isThere) return;
    if (process.env.CI === 'true') throw new Error(`${what} is missing, and CI must have it.`);
    skip(`${what} is missing`);
  });
}

export function onPath(program: string) {
  return spawnSync('sh', ['-c', 'command -v "$1"', 'sh', program]).status === 0;
}

/** Third-party data that is not part of the project. Tests that use it run only where it is. */
export function outsideData(path: string) {
  const full = resolve(process.env.LAKEPLAN_TEST_DATA ?? '../shared/data', path);
  beforeEach(({ skip }) => skip(!existsSync(full), `${path} is not in LAKEPLAN_TEST_DATA`));
  return full;
}
