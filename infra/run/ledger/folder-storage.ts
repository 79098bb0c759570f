import { mkdir } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { setTimeout } from 'node:timers/promises';
import { lock } from 'proper-lockfile';
import { errorCode } from '../../plan/errors.js';
import { FolderStore } from '../store/folder-store.js';
import { type Revision, unwrap, wrap } from './envelope.js';
import type { LedgerStorage } from './ledger.js';

/** A lock is held for one write. One that is not refreshed for this long was left by a killed process. */
const STALE_LOCK_MS = 5000;

/** The ledger as one JSON file for each key. */
export class FolderLedgerStorage implements LedgerStorage {
  private readonly files = new FolderStore();

  constructor(private readonly folder: string) {}

  async read(key: string): Promise<Revision | undefined> {
    const content = await this.files.read(`${this.pathOf(key)}.json`);
    return content && unwrap(content.toString());
  }

  async write(key: string, text: string, expected: number): Promise<boolean> {
    const path = `${this.pathOf(key)}.json`;
    await mkdir(dirname(path), { recursive: true });
    const unlock = await lockFile(path);
    try {
      if (((await this.read(key))?.revision ?? 0) !== expected) return false;
      await this.files.write(path, wrap({ text, revision: expected + 1 }));
      return true;
    } finally {
      await unlock();
    }
  }

  async keys(folder: string): Promise<string[]> {
    return (await this.files.list(this.pathOf(folder)))
      .filter((file) => file.path.endsWith('.json'))
      .map((file) => `${folder}/${decodeURIComponent(file.path.slice(0, -'.json'.length))}`);
  }

  private pathOf(key: string): string {
    const escaped = (character: string): string => `%${character.charCodeAt(0).toString(16).padStart(2, '0')}`;
    return join(this.folder, ...key.split('/').map((segment) => segment.replace(/^\.|[%\\:*?"<>|\0]/g, escaped)));
  }
}

async function lockFile(path: string): Promise<() => Promise<void>> {
  for (let pause = 2; ; pause = Math.min(pause * 2, 100)) {
    try {
      return await lock(path, { stale: STALE_LOCK_MS, realpath: false });
    } catch (error) {
      if (errorCode(error) !== 'ELOCKED') throw error;
      await setTimeout(pause * (1 + Math.random()));
    }
  }
}
