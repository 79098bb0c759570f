// A process is known by its id together with its start time, because the system gives ids out again.
import { spawnSync } from 'node:child_process';
import { existsSync, readFileSync } from 'node:fs';
import { errorCode } from '../../plan/errors.js';

/** `<pid>@<start time>`, or undefined if no such process runs. */
export function identityOf(pid: number): string | undefined {
  const [state, started] = existsSync('/proc/self/stat') ? fromProc(pid) : fromPs(pid);
  return started && !state?.startsWith('Z') ? `${pid}@${started}` : undefined;
}

export function isRunning(identity: string): boolean {
  return identityOf(Number.parseInt(identity, 10)) === identity.split('#')[0];
}

/** Ends a process that leads its own group, with all that it started. */
export function killGroup(pid: number): void {
  try {
    process.kill(-pid, 'SIGKILL');
  } catch (error) {
    // macOS answers EPERM for a group of which only zombies are left.
    if (errorCode(error) !== 'ESRCH' && errorCode(error) !== 'EPERM') throw error;
  }
}

function fromProc(pid: number): (string | undefined)[] {
  try {
    const stat = readFileSync(`/proc/${pid}/stat`, 'utf8');
    const fields = stat.slice(stat.lastIndexOf(')') + 2).split(' ');
    return [fields[0], fields[19]];
  } catch {
    return [];
  }
}

function fromPs(pid: number): (string | undefined)[] {
  const env = { ...process.env, TZ: 'UTC', LC_ALL: 'C' };
  const { stdout } = spawnSync('ps', ['-o', 'state=,lstart=', '-p', `${pid}`], { encoding: 'utf8', env });
  const [state, ...started] = (stdout ?? '').trim().split(/\s+/);
  return [state, started.join('-')];
}
