import { styleText } from 'node:util';
import stringWidth from 'string-width';

export const EXIT = { done: 0, failed: 1, usage: 2, suspended: 3 } as const;

type Style = 'red' | 'green' | 'yellow' | 'dim' | 'bold';

const COLUMN_GAP = '  ';

/** A result, on standard output. */
export function print(text: string): void {
  process.stdout.write(`${text}\n`);
}

export function printJson(value: unknown): void {
  print(JSON.stringify(value, undefined, 2));
}

/** Progress or an error, on standard error. */
export function say(text: string): void {
  process.stderr.write(`${text}\n`);
}

/** Only where the stream is a terminal that shows colours. */
export function paint(style: Style, text: string, stream: NodeJS.WriteStream = process.stdout): string {
  return styleText(style, text, { stream });
}

/** Text from a database or a plan as one line that cannot steer the terminal. */
export function oneLine(text: string): string {
  return text.replace(/\p{Cc}/gu, (character) =>
    JSON.stringify(character)
      .slice(1, -1)
      .replace(/\p{Cc}/u, '?'),
  );
}

/** Rows in aligned columns. A column of numbers is aligned to the right. */
export function table(header: readonly string[], rows: readonly (readonly string[])[]): string {
  const cells = [header, ...rows].map((row) => row.map(oneLine));
  const columns = header.map((_name, index) => ({
    width: cells.reduce((widest, row) => Math.max(widest, stringWidth(row[index] ?? '')), 0),
    numeric: rows.every((row) => /^(-?[\d,.]+|NULL|)$/.test(row[index] ?? '')),
  }));
  const lines = cells.map((row) =>
    columns
      .map(({ width, numeric }, index) => {
        const text = row[index] ?? '';
        const blanks = ' '.repeat(width - stringWidth(text));
        return numeric ? blanks + text : text + blanks;
      })
      .join(COLUMN_GAP)
      .trimEnd(),
  );
  return [paint('bold', lines[0] ?? ''), ...lines.slice(1)].join('\n');
}

export function count(value: number | undefined): string {
  return value?.toLocaleString('en-US') ?? '';
}
