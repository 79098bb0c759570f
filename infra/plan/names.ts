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

/** `[dbo]."Order Details"` -> `dbo`, `Order Details`. A dot inside quotes or brackets belongs to the name. */
export function splitTableName(from: string): string[] {
  const segment = /(?:"((?:[^"]|"")*)"|`((?:[^`]|``)*)`|\[((?:[^\]]|\]\])*)\]|([^.]*))\./gy;
  return Array.from(
    `${from}.`.matchAll(segment),
    ([, quoted, ticked, bracketed, bare]) =>
      quoted?.replaceAll('""', '"') ?? ticked?.replaceAll('``', '`') ?? bracketed?.replaceAll(']]', ']') ?? bare ?? '',
  );
}

/** The lake table that a source table becomes unless `name` says otherwise: `sales.Order Lines` -> `order_lines`. */
export function lakeTableName(from: string): string {
  return lakeName(splitTableName(from).at(-1) ?? '');
}

export function isWildcard(from: string): boolean {
  return from.includes('*');
}
