// Secrets do not belong in these files. Where one is there all the same, no finding may repeat it.

const SECRET_WORD =
  'pass(?:word|wd|phrase)?|pwd|token|credentials?|(?:secret|private|api|access)[_-]?(?:access[_-]?)?key';
const SECRET_KEY = new RegExp(`(?:${SECRET_WORD})$`, 'i');
const SECRET_PARAMETER = new RegExp(`(?:${SECRET_WORD}|secret)\\d?\\s*(?:=|%3D)`, 'i');
/** `//user:password@host`, and Oracle's `thin:user/password@host`. */
const USER_AND_PASSWORD = /\/\/[^/:\s]{0,200}:(?!\d+[/;?,]).{0,500}@|:(?:thin|oci8?):[^@/\s]{1,200}\/[^@]{1,500}@/i;
/** Wider than the above, since hiding too much does no harm. */
const BEFORE_A_SECRET = new RegExp(
  `(?:pas{1,3}w\\w{0,4}|${SECRET_WORD}|secret|maskKey)\\d?["']?(?:\\s{0,9}[:=]|%3D| )|(?:url["']?:|jdbc:|//)(?=.*@)|-----BEGIN`,
  'i',
);
const LONGEST_EXCERPT = 200;
const LOOK_AROUND = 4000;

export function isSecretKey(key: string): boolean {
  return SECRET_KEY.test(key);
}

export function holdsPassword(url: string): boolean {
  return SECRET_PARAMETER.test(url) || USER_AND_PASSWORD.test(url);
}

/** The line that begins at `start`, cut off where a secret could start. Undefined if it may lie inside one. */
export function safeExcerpt(text: string, start: number): string | undefined {
  const line = text.slice(start, start + LOOK_AROUND).split('\n', 1)[0] ?? '';
  if (!line.trim() || continuesSecret(line, text.slice(Math.max(0, start - LOOK_AROUND), start))) return undefined;
  const found = BEFORE_A_SECRET.exec(line);
  const shown = found ? `${line.slice(0, found.index + found[0].length)} ***` : line;
  return shown.slice(0, LONGEST_EXCERPT);
}

/** A value goes on in the lines that are indented under its key, and in a broken file in any line without a key. */
function continuesSecret(line: string, before: string): boolean {
  const above = before.split('\n').filter((other) => other.trim() && !other.trim().startsWith('#'));
  if (!/^[\s-]*[\w"' -]+:(\s|$)|^\s*- /.test(line) && above.some((other) => BEFORE_A_SECRET.test(other))) return true;
  let indent = line.search(/\S/);
  for (const other of above.reverse()) {
    if (other.search(/\S/) >= indent) continue;
    if (BEFORE_A_SECRET.test(other)) return true;
    indent = other.search(/\S/);
  }
  return false;
}
