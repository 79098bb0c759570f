/** A source's table or column name as the lake spells it: `Row ID` -> `row_id`. */
export function lakeName(name: string): string {
  return name.toLowerCase().replace(/[^\p{L}\p{N}_]+/gu, '_');
}

/** Whether a name fits a pattern in which `*` stands for any characters, in any letter case. */
export function matchesPattern(pattern: string, name: string): boolean {
  const [first = '', ...rest] = pattern.toLowerCase().split('*');
  const text = name.toLowerCase();
  const last = rest.pop();
  if (last === undefined) return text === first;
  if (!text.startsWith(first)) return false;
  // Scanned by hand: a regular expression with many stars can take exponential time.
  let position = first.length;
  for (const piece of rest) {
    const found = text.indexOf(piece, position);
    if (found < 0) return false;
    position = found + piece.length;
  }
  return text.length - last.length >= position && text.endsWith(last);
}
