import { readFileSync } from 'node:fs';
import { inflateRawSync } from 'node:zlib';

const MARKER_BYTES = 16;

/** The records of one of Iceberg's manifests, unpacked but not parsed: enough to search them for a value. */
export function avroContent(path: string): Buffer {
  const file = readFileSync(path);
  const marker = file.subarray(-MARKER_BYTES);
  const blocks: Buffer[] = [];
  for (let at = file.indexOf(marker) + MARKER_BYTES; at < file.length; at = file.indexOf(marker, at) + MARKER_BYTES) {
    // A block starts with two numbers, each of which ends with its first byte below 128.
    for (let ended = 0; ended < 2; at++) if (file[at] < 128) ended++;
    blocks.push(inflateRawSync(file.subarray(at)));
  }
  return Buffer.concat(blocks);
}
