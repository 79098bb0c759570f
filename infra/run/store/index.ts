import { FolderStore } from './folder-store.js';
import type { Store } from './store.js';

export type { Store, StoredFile } from './store.js';

/** A store for folders and S3 alike. The AWS SDK is loaded only once an S3 location is used. */
export function openStore(region?: string): Store {
  const folders = new FolderStore();
  let s3: Promise<Store> | undefined;
  const at = async (location: string): Promise<Store> => {
    if (!location.startsWith('s3://')) return folders;
    s3 ??= import('./s3-store.js').then(({ S3Store }) => new S3Store(region));
    return s3;
  };
  return {
    read: async (location) => (await at(location)).read(location),
    write: async (location, content) => (await at(location)).write(location, content),
    list: async (folder) => (await at(folder)).list(folder),
    file: async (location) => (await at(location)).file(location),
    folders: async (folder) => (await at(folder)).folders(folder),
    remove: async (location) => (await at(location)).remove(location),
  };
}
