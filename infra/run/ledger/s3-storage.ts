import { GetObjectCommand, NoSuchKey, PutObjectCommand, S3ServiceException } from '@aws-sdk/client-s3';
import { address, S3Store } from '../store/s3-store.js';
import { type Revision, unwrap, wrap } from './envelope.js';
import type { LedgerStorage } from './ledger.js';

const LOST_THE_RACE = [409, 412];

/** The ledger of a lake on S3 that is run from this machine: one object for each key, written conditionally. */
export class S3LedgerStorage implements LedgerStorage {
  private readonly store = new S3Store();

  constructor(private readonly folder: string) {}

  async read(key: string): Promise<(Revision & { etag?: string }) | undefined> {
    try {
      const { Body, ETag } = await this.store.client.send(new GetObjectCommand(address(`${this.folder}/${key}.json`)));
      return { ...unwrap((await Body?.transformToString()) ?? ''), etag: ETag };
    } catch (error) {
      if (error instanceof NoSuchKey) return undefined;
      throw error;
    }
  }

  async write(key: string, text: string, expected: number): Promise<boolean> {
    const stored = await this.read(key);
    if ((stored?.revision ?? 0) !== expected) return false;
    const condition = stored ? { IfMatch: stored.etag } : { IfNoneMatch: '*' };
    const Body = wrap({ text, revision: expected + 1 });
    try {
      await this.store.client.send(
        new PutObjectCommand({ ...address(`${this.folder}/${key}.json`), ...condition, Body }),
      );
      return true;
    } catch (error) {
      if (error instanceof S3ServiceException && LOST_THE_RACE.includes(error.$metadata.httpStatusCode ?? 0))
        return false;
      throw error;
    }
  }

  async keys(folder: string): Promise<string[]> {
    const files = await this.store.list(`${this.folder}/${folder}`);
    return files.map((file) => `${folder}/${file.path.slice(0, -'.json'.length)}`);
  }
}
