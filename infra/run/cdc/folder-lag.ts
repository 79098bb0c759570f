// Counts the unread lines of a replayed file on this machine, which is not worth starting Spark for.
// `lakeplan_jobs/cdc/streams/lines.py` writes the positions.
import { createHash } from 'node:crypto';
import { type FileHandle, open } from 'node:fs/promises';
import type { Position } from '../protocol/cdc.js';

const MARKED_BYTES = 64 * 2 ** 10;

/** Undefined where the file cannot be read. One that was replaced counts from its start. */
export async function unreadLines(path: string, position?: Position): Promise<number | undefined> {
  let file: FileHandle | undefined;
  try {
    file = await open(path);
    const start = position?.byte && (await markAt(file, position.byte)) === position.mark ? position.byte : 0;
    return await countLines(file, start);
  } catch (error) {
    if (error instanceof Error && 'syscall' in error) return undefined;
    throw error;
  } finally {
    await file?.close();
  }
}

async function countLines(file: FileHandle, start: number): Promise<number> {
  const decoder = new TextDecoder(encodingOf(await read(file, 0, 2)));
  let [count, isInLine] = [0, false];
  for await (const chunk of file.createReadStream({ start, autoClose: false })) {
    for (const [piece] of decoder.decode(chunk, { stream: true }).matchAll(/[\r\n]|\S[^\r\n]*/g)) {
      const isText = piece !== '\r' && piece !== '\n';
      if (isText && !isInLine) count += 1;
      isInLine = isText;
    }
  }
  return count;
}

function encodingOf([first, second]: Buffer): string {
  if (second === 0 || (first === 0xff && second === 0xfe)) return 'utf-16le';
  return first === 0 || (first === 0xfe && second === 0xff) ? 'utf-16be' : 'utf-8';
}

/** A digest of the file's start, and of what comes just before `byte`. */
async function markAt(file: FileHandle, byte: number): Promise<string> {
  const size = Math.min(byte, MARKED_BYTES);
  const hash = createHash('sha256').update(await read(file, 0, size));
  return hash
    .update(await read(file, byte - size, size))
    .digest('hex')
    .slice(0, 32);
}

async function read(file: FileHandle, position: number, length: number): Promise<Buffer> {
  const { buffer, bytesRead } = await file.read({ buffer: Buffer.alloc(length), position });
  return buffer.subarray(0, bytesRead);
}
