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

/** Whether a pattern takes a table, or all that another pattern takes. From the right, as either may lack a schema. */
export function covers(pattern: string, source: string): boolean {
  const [patterns, names] = [splitTableName(pattern), splitTableName(source)];
  const shared = Math.min(patterns.length, names.length);
  return patterns.slice(-shared).every((part, index) => matchesPattern(part, names.at(index - shared) ?? ''));
}

/** Of two wildcards that match a table, the one that spells out more takes it. */
export function specificity(from = ''): number {
  return splitTableName(from).join('').replaceAll('*', '').length;
}
