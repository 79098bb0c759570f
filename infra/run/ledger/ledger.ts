import { UserError } from '../../plan/errors.js';

const LEDGER_VERSION = 1;

/** Where a ledger's documents are kept: files locally, DynamoDB on AWS. A document may be of any size. */
export interface LedgerStorage {
  read(key: string): Promise<{ readonly text: string; readonly revision: number } | undefined>;
  /** Writes revision `expected + 1`, unless the stored one is not `expected` (0: none). Answers whether it did. */
  write(key: string, text: string, expected: number): Promise<boolean>;
  /** The keys under `<folder>/`, at any depth, sorted. With `last`, it may leave out all but so many at the end. */
  keys(folder: string, last?: number): Promise<string[]>;
}

/** What lakeplan remembers between runs: JSON documents under keys like `tables/shop_raw/orders`. */
export class Ledger {
  constructor(private readonly storage: LedgerStorage) {}

  async get<T>(key: string): Promise<T | undefined> {
    const stored = await this.storage.read(key);
    return stored && decode<T>(key, stored.text);
  }

  async put<T>(key: string, value: T): Promise<void> {
    await this.update<T>(key, () => value);
  }

  /** Changes one document atomically, across processes. `change` may be called more than once. */
  async update<T>(key: string, change: (current: T | undefined) => T | Promise<T>): Promise<T> {
    for (;;) {
      const stored = await this.storage.read(key);
      const value = await change(stored && decode<T>(key, stored.text));
      const text = JSON.stringify({ formatVersion: LEDGER_VERSION, value });
      if (text === stored?.text || (await this.storage.write(key, text, stored?.revision ?? 0))) return value;
    }
  }

  keys(folder: string, last?: number): Promise<string[]> {
    return this.storage.keys(folder, last);
  }
}

function decode<T>(key: string, text: string): T {
  let document: { formatVersion: number; value: T };
  try {
    document = JSON.parse(text);
  } catch {
    throw new UserError(`The ledger's entry "${key}" is damaged.`, 'Restore it from a backup.');
  }
  if (document.formatVersion > LEDGER_VERSION) {
    throw new UserError(
      `The ledger's entry "${key}" has format version ${document.formatVersion}; this lakeplan reads up to ${LEDGER_VERSION}.`,
      'Upgrade lakeplan.',
    );
  }
  return document.value;
}
