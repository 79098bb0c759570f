// Text from a plan enters Markdown only through this file. It always lands inside code, where GitHub makes no
// mention, link or markup, and never in a form that the Actions runner would take for a workflow command.

const LONGEST_SPAN = 400;
const NAMES_LISTED = 12;
const PLAIN_WORD = /^[("']*(\p{L}[\p{L}']*(-\p{L}+)*|\d[\d.,:]*%?)[)"',;:.?]*$/u;

/** Spells out characters that hide or reorder text, and breaks the runner's older command form, `##[...]`. */
export function visible(text: string): string {
  return text
    .replace(/(?![\n\t])[\p{Cc}\p{Cf}\p{Cs}\p{Zl}\p{Zp}]/gu, (hidden) => `\\u{${hidden.codePointAt(0)?.toString(16)}}`)
    .replaceAll('##[', '##\\[');
}

/** Inline code, on one line. */
export function code(text: string): string {
  const line = visible(text.trim().replace(/\s*[\r\n\t]\s*/g, ' ')) || "''";
  const shown = line.length > LONGEST_SPAN ? `${[...line].slice(0, LONGEST_SPAN).join('')}…` : line;
  const ticks = fenceFor(shown, 1);
  return shown.includes('`') ? `${ticks} ${shown} ${ticks}` : `${ticks}${shown}${ticks}`;
}

/** A message that may quote a plan. Ordinary words stay as they are, and all else becomes code. */
export function prose(message: string): string {
  const pieces = message.match(/`[^`]+`[,;:.]?(?!\S)|"[^"]+"[,;:.?]?(?!\S)|\S+/g) ?? [];
  return pieces
    .map((piece) => {
      if (PLAIN_WORD.test(piece) && !piece.startsWith('"')) return piece;
      const [, , quoted, end] = /^([`"])(.+)\1([,;:.?]?)$/s.exec(piece) ?? [];
      const [, word = piece, stop = ''] = /^(.+?)([,;:.]?)$/s.exec(piece) ?? [];
      return quoted ? code(quoted) + end : code(word) + stop;
    })
    .join(' ');
}

/** A fenced block. The runner skips leading blanks when it looks for `::`, so such a line gets a margin. */
export function block(language: string, lines: readonly string[]): string {
  const text = lines.map((line) =>
    visible(line).replace(/^\s*::/, (start) => `|${start.slice(start[0] === ' ' ? 1 : 0)}`),
  );
  const fence = fenceFor(text.join('\n'), 3);
  return [fence + language, ...text, fence].join('\n');
}

function fenceFor(text: string, shortest: number): string {
  const longestRun = (text.match(/`+/g) ?? []).reduce((longest, run) => Math.max(longest, run.length), 0);
  return '`'.repeat(Math.max(shortest, longestRun + 1));
}

/** Cells are Markdown already. A bar ends a cell even inside code. */
export function table(header: readonly string[], rows: readonly (readonly string[])[]): string {
  return [header, header.map(() => '---'), ...rows]
    .map((cells) => `| ${cells.map((cell) => cell.replaceAll('|', '\\|')).join(' | ')} |`)
    .join('\n');
}

export function bullets(items: readonly string[], indent = ''): string {
  return items.map((item) => `${indent}- ${item}`).join('\n');
}

export function folded(summary: string, content: string): string {
  return `<details><summary>${summary}</summary>\n\n${content}\n\n</details>`;
}

export function paragraphs(...parts: readonly (string | false | undefined)[]): string {
  return parts.filter(Boolean).join('\n\n');
}

/** `a, b and c`; of a long list, the start and how many follow. */
export function series(items: readonly string[]): string {
  const rest = items.length - NAMES_LISTED;
  const shown = rest > 1 ? [...items.slice(0, NAMES_LISTED), `${number(rest)} more`] : items;
  return shown.length > 1 ? `${shown.slice(0, -1).join(', ')} and ${shown.at(-1)}` : shown.join('');
}

export function names(items: readonly string[]): string {
  return series(items.map(code));
}

export function number(value: number): string {
  return value.toLocaleString('en-US');
}

/** With the unit spelled out: GitHub reads the text between two dollar signs as a formula. */
export function money(usd: number): string {
  const digits = usd < 100 ? 2 : 0;
  return `${usd.toLocaleString('en-US', { minimumFractionDigits: digits, maximumFractionDigits: digits })} USD`;
}

/** To two digits: `1,200`, `3.4 million`. */
export function roughly(value: number): string {
  const notation = value < 1e6 ? 'standard' : 'compact';
  return value.toLocaleString('en-US', { notation, compactDisplay: 'long', maximumSignificantDigits: 2 });
}
