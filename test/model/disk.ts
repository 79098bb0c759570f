import { execFileSync, spawnSync } from 'node:child_process';
import { mkdirSync, statfsSync } from 'node:fs';

const ROOMY = 256 * 2 ** 20;
const PAGE = 4096;

export interface Disk {
  /** Leaves room for so many pages. `group` is the process group of the job. */
  fill(pages: number, group: number): void;
  free(): void;
  remove(): void;
}

/** A file system of its own at `folder`. Who may not mount one gets a limit on the size of the job's files instead. */
export function aDiskAt(folder: string): Disk {
  mkdirSync(folder);
  if (spawnSync('mount', ['-t', 'tmpfs', '-o', `size=${ROOMY}`, 'tmpfs', folder]).status !== 0) return fileSizeLimit();
  const resize = (bytes: number) => void execFileSync('mount', ['-o', `remount,size=${bytes}`, folder]);
  return {
    fill(pages) {
      const { blocks, bfree, bsize } = statfsSync(folder);
      resize((blocks - bfree) * bsize + pages * PAGE);
    },
    free: () => resize(ROOMY),
    remove: () => void execFileSync('umount', ['--lazy', folder]),
  };
}

function fileSizeLimit(): Disk {
  let limited: string[] = [];
  const limit = (bytes: number | string) => {
    for (const pid of limited) spawnSync('prlimit', ['--pid', pid, `--fsize=${bytes}:`]);
  };
  return {
    fill(pages, group) {
      limited = spawnSync('pgrep', ['-g', String(group)], { encoding: 'utf8' }).stdout.match(/\d+/g) ?? [];
      limit(pages * 512);
    },
    free() {
      limit('unlimited');
      limited = [];
    },
    remove() {},
  };
}
