import { randomUUID } from 'node:crypto';
import { mkdir, open, readdir, readFile, rename, rm, stat } from 'node:fs/promises';
import { basename, dirname, join } from 'node:path';
import { errorCode } from '../../plan/errors.js';
import type { Store, StoredFile } from './store.js';

export class FolderStore implements Store {
  read(location: string): Promise<Buffer | undefined> {
    return unlessMissing(readFile(location));
  }

  async write(location: string, content: string | Uint8Array): Promise<void> {
    await mkdir(dirname(location), { recursive: true });
    const draft = join(dirname(location), `.${basename(location).slice(0, 100)}.${randomUUID()}.tmp`);
    try {
      const file = await open(draft, 'wx');
      try {
        await file.writeFile(content);
        await file.datasync();
      } finally {
        await file.close();
      }
      await rename(draft, location);
    } catch (error) {
      await rm(draft, { force: true });
      throw error;
    }
  }

  async list(folder: string): Promise<StoredFile[]> {
    const nested = await Promise.all(
      (await entries(folder)).map(async ({ name, isFolder, bytes, version }) => {
        if (!isFolder) return [{ path: name, bytes, version }];
        return (await this.list(join(folder, name))).map((file) => ({ ...file, path: `${name}/${file.path}` }));
      }),
    );
    return nested.flat().sort((a, b) => (a.path < b.path ? -1 : 1));
  }

  async file(location: string): Promise<StoredFile | undefined> {
    const about = await unlessMissing(stat(location));
    return about?.isFile() ? { path: basename(location), bytes: about.size, version: `${about.mtimeMs}` } : undefined;
  }

  async folders(folder: string): Promise<string[]> {
    return (await entries(folder)).flatMap((entry) => (entry.isFolder ? [entry.name] : [])).sort();
  }

  remove(location: string): Promise<void> {
    return rm(location, { recursive: true, force: true });
  }
}

interface Entry {
  readonly name: string;
  readonly isFolder: boolean;
  readonly bytes: number;
  readonly version: string;
}

async function entries(folder: string): Promise<Entry[]> {
  if ((await unlessMissing(stat(folder)))?.isFile()) return [];
  const names = (await unlessMissing(readdir(folder))) ?? [];
  const found = await Promise.all(
    names.map(async (name) => {
      const about = await unlessMissing(stat(join(folder, name)));
      return about ? [{ name, isFolder: about.isDirectory(), bytes: about.size, version: `${about.mtimeMs}` }] : [];
    }),
  );
  return found.flat();
}

async function unlessMissing<T>(operation: Promise<T>): Promise<T | undefined> {
  try {
    return await operation;
  } catch (error) {
    if (errorCode(error) === 'ENOENT') return undefined;
    throw error;
  }
}
