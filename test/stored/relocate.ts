// Moves a fixture to another folder and another database, as if the release had written it there.
import { createHash } from 'node:crypto';
import { deflateRawSync, inflateRawSync } from 'node:zlib';

export interface Address {
  readonly repository: string;
  readonly url: string;
}

type Files = Record<string, Uint8Array>;

const digestOf = (text: string) => createHash('sha256').update(text).digest('hex').slice(0, 16);
const isText = (path: string) => /\.(json|yaml)$/.test(path);

/** Those of `hashed` whose digest is stored in the files and depends on the address, directly or through another. */
export function digestsIn(files: Files, { repository, url }: Address, hashed: string[]): string[] {
  const moving = [repository, url];
  const dependent = [...new Set(hashed)].filter(
    (text) => moving.some((value) => text.includes(value)) && moving.push(digestOf(text)),
  );
  const texts = Object.keys(files).flatMap((path) => (isText(path) ? Buffer.from(files[path]).toString() : []));
  return dependent
    .toReversed()
    .filter((text) => texts.some((other) => other.includes(digestOf(text))) && texts.push(text))
    .toReversed();
}

export function relocated(files: Files, from: Address & { hashed: string[] }, to: Address): Files {
  const changes = [
    [from.repository, to.repository],
    [from.url, to.url],
  ];
  const change = (text: string) => changes.reduce((result, [old, now]) => result.replaceAll(old, now), text);
  for (const text of from.hashed) changes.push([digestOf(text), digestOf(change(text))]);

  const moved = { ...files };
  const sizes = new Map<string, number>();
  for (const path of Object.keys(files).filter(isText)) {
    moved[path] = Buffer.from(change(Buffer.from(files[path]).toString()));
  }
  // Iceberg's manifest lists (`snap-`) hold the sizes of its manifests, so they come last.
  const avro = Object.keys(files).filter((path) => /^repository\/.*\.avro$/.test(path));
  for (const path of avro.toSorted((a, b) => Number(a.includes('/snap-')) - Number(b.includes('/snap-')))) {
    moved[path] = withBlocks(Buffer.from(files[path]), (block) => withPaths(block, from, to, sizes));
    sizes.set(path.slice('repository'.length), moved[path].length);
  }
  return moved;
}

/** An Avro file is a header and compressed blocks, each of which ends in the same 16 bytes. */
function withBlocks(file: Buffer, change: (block: Buffer) => Buffer): Buffer {
  const marker = file.subarray(-16);
  let at = file.indexOf(marker) + marker.length;
  const pieces = [file.subarray(0, at)];
  while (at < file.length) {
    const count = readLong(file, at);
    const size = readLong(file, count.end);
    const block = deflateRawSync(change(inflateRawSync(file.subarray(size.end, size.end + size.value))));
    pieces.push(long(count.value), long(block.length), block, marker);
    at = size.end + size.value + marker.length;
  }
  return Buffer.concat(pieces);
}

/** Each path follows its length, which takes two bytes. That of a manifest is followed by the manifest's size. */
function withPaths(block: Buffer, from: Address, to: Address, sizes: Map<string, number>): Buffer {
  const start = block.indexOf(from.repository);
  if (start < 0) return block;
  const end = start + readLong(block, start - 2).value;
  const relative = block.toString('utf8', start + from.repository.length, end);
  const path = Buffer.from(to.repository + relative);
  const size = sizes.has(relative) ? [long(sizes.get(relative))] : [];
  const rest = block.subarray(sizes.has(relative) ? readLong(block, end).end : end);
  return Buffer.concat([
    block.subarray(0, start - 2),
    long(path.length),
    path,
    ...size,
    withPaths(rest, from, to, sizes),
  ]);
}

function readLong(bytes: Buffer, start: number) {
  let [doubled, end] = [0, start];
  do doubled += (bytes[end] & 127) * 128 ** (end - start);
  while (bytes[end++] > 127);
  return { value: doubled / 2, end };
}

function long(value: number): Buffer {
  const bytes = [];
  for (let rest = value * 2; rest > 0 || bytes.length === 0; rest >>= 7) bytes.push(rest > 127 ? rest | 128 : rest);
  return Buffer.from(bytes);
}
