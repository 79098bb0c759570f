import {
  DeleteObjectsCommand,
  GetObjectCommand,
  ListObjectsV2Command,
  type ListObjectsV2CommandOutput,
  NoSuchKey,
  PutObjectCommand,
  paginateListObjectsV2,
  S3Client,
} from '@aws-sdk/client-s3';
import type { Store, StoredFile } from './store.js';

const KEYS_PER_DELETE = 1000;

export class S3Store implements Store {
  readonly client: S3Client;

  constructor(region = process.env.AWS_REGION ?? process.env.AWS_DEFAULT_REGION ?? 'us-east-1') {
    // Other servers that speak S3 seldom have a host name for each bucket.
    const forcePathStyle = Boolean(process.env.AWS_ENDPOINT_URL_S3 ?? process.env.AWS_ENDPOINT_URL);
    this.client = new S3Client({ region, forcePathStyle, followRegionRedirects: true });
  }

  async read(location: string): Promise<Buffer | undefined> {
    try {
      const { Body } = await this.client.send(new GetObjectCommand(address(location)));
      return Buffer.from((await Body?.transformToByteArray()) ?? []);
    } catch (error) {
      if (error instanceof NoSuchKey) return undefined;
      throw error;
    }
  }

  async write(location: string, content: string | Uint8Array): Promise<void> {
    await this.client.send(new PutObjectCommand({ ...address(location), Body: content }));
  }

  async list(folder: string): Promise<StoredFile[]> {
    const start = prefixOf(folder).length;
    return (await this.objects(folder))
      .filter(({ Key = '' }) => !Key.endsWith('/'))
      .map(({ Key = '', Size = 0, ETag = '' }) => ({ path: Key.slice(start), bytes: Size, version: ETag }));
  }

  async file(location: string): Promise<StoredFile | undefined> {
    const { Bucket, Key } = address(location);
    const { Contents: [first] = [] } = await this.client.send(
      new ListObjectsV2Command({ Bucket, Prefix: Key, MaxKeys: 1 }),
    );
    if (first?.Key !== Key) return undefined;
    return { path: Key.slice(Key.lastIndexOf('/') + 1), bytes: first.Size ?? 0, version: first.ETag ?? '' };
  }

  async folders(folder: string): Promise<string[]> {
    const start = prefixOf(folder).length;
    const pages = await this.pages(folder, '/');
    return pages.flatMap((page) => page.CommonPrefixes ?? []).map(({ Prefix = '' }) => Prefix.slice(start, -1));
  }

  async remove(location: string): Promise<void> {
    const { Bucket, Key } = address(location);
    const inside = (await this.objects(location)).map((object) => ({ Key: object.Key }));
    const keys = inside.length > 0 ? inside : [{ Key }];
    for (let start = 0; start < keys.length; start += KEYS_PER_DELETE) {
      const Delete = { Objects: keys.slice(start, start + KEYS_PER_DELETE), Quiet: true };
      const [failure] = (await this.client.send(new DeleteObjectsCommand({ Bucket, Delete }))).Errors ?? [];
      if (failure) throw new Error(`Could not delete s3://${Bucket}/${failure.Key}: ${failure.Message}`);
    }
  }

  private async objects(folder: string): Promise<NonNullable<ListObjectsV2CommandOutput['Contents']>> {
    return (await this.pages(folder)).flatMap((page) => page.Contents ?? []);
  }

  private async pages(folder: string, Delimiter?: string): Promise<ListObjectsV2CommandOutput[]> {
    const pages: ListObjectsV2CommandOutput[] = [];
    const request = { Bucket: address(folder).Bucket, Prefix: prefixOf(folder), Delimiter };
    for await (const page of paginateListObjectsV2({ client: this.client }, request)) pages.push(page);
    return pages;
  }
}

export function address(location: string): { Bucket: string; Key: string } {
  const [Bucket = '', ...key] = location.slice('s3://'.length).split('/');
  return { Bucket, Key: key.join('/') };
}

/** Ends in a slash, or `dt=1` would also match `dt=10`. */
function prefixOf(folder: string): string {
  const key = address(folder).Key.replace(/\/+$/, '');
  return key ? `${key}/` : '';
}
