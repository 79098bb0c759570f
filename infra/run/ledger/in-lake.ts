import { privateFolder } from '../../plan/tables/lake-layout.js';
import { FolderLedgerStorage } from './folder-storage.js';
import { Ledger, type LedgerStorage } from './ledger.js';

/** The ledger of an environment that runs on this machine: files in its own lake. */
export function ledgerInLake(lake: string): Ledger {
  const folder = `${privateFolder(lake)}/ledger`;
  if (!lake.startsWith('s3://')) return new Ledger(new FolderLedgerStorage(folder));
  const storage: Promise<LedgerStorage> = import('./s3-storage.js').then((s3) => new s3.S3LedgerStorage(folder));
  return new Ledger({
    read: async (key) => (await storage).read(key),
    write: async (key, text, expected) => (await storage).write(key, text, expected),
    keys: async (prefix) => (await storage).keys(prefix),
  });
}
