import { randomUUID } from 'node:crypto';
import { gunzipSync, gzipSync } from 'node:zlib';
import {
  type AttributeValue,
  ConditionalCheckFailedException,
  DeleteItemCommand,
  DynamoDBClient,
  GetItemCommand,
  PutItemCommand,
  paginateQuery,
  ResourceNotFoundException,
} from '@aws-sdk/client-dynamodb';
import type { AwsNames } from '../../plan/aws/names.js';
import type { LedgerStorage } from '../ledger/ledger.js';
import { clientSettings, isAwsError, notDeployed, notSignedIn } from './clients.js';

/** A longer document is compressed, as each kilobyte written is billed. */
const MAX_PLAIN_BYTES = 32_000;
/** An item holds at most 400 KB. */
const CHUNK_BYTES = 350_000;

type Item = Record<string, AttributeValue>;

/**
 * The ledger in DynamoDB: one item for each key, written conditionally.
 * A large document lies in chunks of its own, written first; the item then switches to them in one step.
 */
export class DynamoLedgerStorage implements LedgerStorage {
  private readonly client: DynamoDBClient;
  private readonly table: { TableName: string };

  constructor(private readonly names: AwsNames) {
    this.client = new DynamoDBClient(clientSettings(names));
    this.table = { TableName: names.shared };
  }

  async read(key: string): Promise<{ text: string; revision: number } | undefined> {
    for (let failedRevision = 0; ;) {
      const item = await this.get(itemKey(key));
      if (!item) return undefined;
      const revision = Number(item.revision?.N);
      const text = item.text?.S ?? (await this.readChunks(item));
      // Chunks go when a newer revision replaces them. Any other loss leaves a text that the ledger reports as damaged.
      if (text !== undefined || revision === failedRevision) return { text: text ?? '', revision };
      failedRevision = revision;
    }
  }

  async write(key: string, text: string, expected: number): Promise<boolean> {
    const writer = randomUUID();
    const item: Item = {
      ...itemKey(key),
      ...(Buffer.byteLength(text) <= MAX_PLAIN_BYTES ? { text: { S: text } } : await this.writeChunks(writer, text)),
      revision: { N: String(expected + 1) },
      writer: { S: writer },
    };
    try {
      const { Attributes: replaced } = await this.client.send(
        new PutItemCommand({
          ...this.table,
          Item: item,
          // The SDK repeats a write whose answer was lost, which must not look like a lost race.
          ConditionExpression: 'attribute_not_exists(#revision) OR #revision = :expected OR #writer = :writer',
          ExpressionAttributeNames: { '#revision': 'revision', '#writer': 'writer' },
          ExpressionAttributeValues: { ':expected': { N: String(expected) }, ':writer': { S: writer } },
          ReturnValues: 'ALL_OLD',
        }),
      );
      if (replaced && replaced.writer?.S !== writer) await this.removeChunks(replaced);
      return true;
    } catch (error) {
      if (!(error instanceof ConditionalCheckFailedException)) throw error;
      await this.removeChunks(item);
      return false;
    }
  }

  async keys(folder: string, last?: number): Promise<string[]> {
    const pages = paginateQuery(
      { client: this.client, pageSize: last },
      {
        ...this.table,
        KeyConditionExpression: '#folder = :folder AND begins_with(#key, :start)',
        ExpressionAttributeNames: { '#folder': 'folder', '#key': 'key' },
        ExpressionAttributeValues: { ':folder': itemKey(folder).folder, ':start': { S: `${folder}/` } },
        ProjectionExpression: '#key',
        ConsistentRead: true,
        ScanIndexForward: false,
      },
    );
    const keys: string[] = [];
    try {
      for await (const { Items = [] } of pages) {
        keys.push(...Items.flatMap((item) => item.key?.S ?? []));
        if (last && keys.length >= last) break;
      }
    } catch (error) {
      throw this.explained(error);
    }
    return keys.reverse();
  }

  private async get(Key: Item): Promise<Item | undefined> {
    try {
      return (await this.client.send(new GetItemCommand({ ...this.table, Key, ConsistentRead: true }))).Item;
    } catch (error) {
      throw this.explained(error);
    }
  }

  private async readChunks(item: Item): Promise<string | undefined> {
    const chunks = await Promise.all(chunkKeys(item).map(async (key) => (await this.get(key))?.bytes?.B));
    return chunks.every((chunk) => chunk !== undefined) ? gunzipSync(Buffer.concat(chunks)).toString() : undefined;
  }

  private async writeChunks(writer: string, text: string): Promise<Item> {
    const bytes = gzipSync(text);
    const pointer = { writer: { S: writer }, chunks: { N: String(Math.ceil(bytes.length / CHUNK_BYTES)) } };
    for (const [index, key] of chunkKeys(pointer).entries()) {
      const chunk = bytes.subarray(index * CHUNK_BYTES, (index + 1) * CHUNK_BYTES);
      await this.client.send(new PutItemCommand({ ...this.table, Item: { ...key, bytes: { B: chunk } } }));
    }
    return pointer;
  }

  private async removeChunks(item: Item): Promise<void> {
    await Promise.all(chunkKeys(item).map((Key) => this.client.send(new DeleteItemCommand({ ...this.table, Key }))));
  }

  private explained(error: unknown): unknown {
    if (isAwsError(error, 'CredentialsProviderError', 'ExpiredTokenException')) return notSignedIn(this.names);
    return error instanceof ResourceNotFoundException ? notDeployed(this.names) : error;
  }
}

function itemKey(key: string): Record<'folder' | 'key', AttributeValue> {
  return { folder: { S: key.split('/')[0] ?? key }, key: { S: key } };
}

function chunkKeys({ writer, chunks }: Item): Item[] {
  return Array.from({ length: Number(chunks?.N ?? 0) }, (_none, index) => itemKey(`chunks-${writer?.S}/${index}`));
}
