/** The encoding that a byte-order mark shows, or else the zero bytes of text that starts in ASCII. */
function unicodeEncoding([first, second, third, fourth]: Uint8Array): string {
  if (first === 0 && second === 0) return 'utf-32be';
  if (third === 0 && fourth === 0) return 'utf-32le';
  if ((first === 0xff && second === 0xfe) || second === 0) return 'utf-16le';
  if ((first === 0xfe && second === 0xff) || first === 0) return 'utf-16be';
  return 'utf-8';
}

/** TextDecoder has no UTF-32. */
function decodeUtf32(bytes: Uint8Array, littleEndian: boolean): string {
  const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.byteLength);
  const characterAt = (index: number): string => String.fromCodePoint(view.getUint32(index * 4, littleEndian));
  return Array.from({ length: Math.ceil(bytes.length / 4) }, (_, index) => characterAt(index)).join('');
}

/** Text in any Unicode encoding, or undefined where the bytes are none. */
export function decodeUnicode(bytes: Uint8Array): string | undefined {
  const encoding = unicodeEncoding(bytes);
  try {
    if (encoding.startsWith('utf-32')) return decodeUtf32(bytes, encoding.endsWith('le'));
    return new TextDecoder(encoding, { fatal: true }).decode(bytes);
  } catch {
    return undefined;
  }
}

/** Without a byte-order mark, and with every line ending in \n. */
export function plainLines(text: string): string {
  return text.replace(/^\uFEFF+/, '').replace(/\r\n?/g, '\n');
}
