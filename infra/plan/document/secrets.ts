// Secrets do not belong in these files. Where one is there all the same, no finding may repeat it.

const SECRET_WORD =
  'pass(?:word|wd|phrase)?|pwd|token|credentials?|(?:secret|private|api|access)[_-]?(?:access[_-]?)?key';
const SECRET_KEY = new RegExp(`(?:${SECRET_WORD})$`, 'i');
const SECRET_PARAMETER = new RegExp(`(?:${SECRET_WORD}|secret)\\d?\\s*(?:=|%3D)`, 'i');
/** `//user:password@host`, and Oracle's `thin:user/password@host`. */
const USER_AND_PASSWORD =
  /\/\/[^/:@\s]{0,200}:(?!\d+[/;?,])[^\s]{0,500}@|:(?:thin|oci8?):[^@/\s]{1,200}\/[^@]{1,500}@/i;
const SECRET_SETTING = new RegExp(`(?:${SECRET_WORD}|secret|maskKey|url)["']?\\s*[:=]`, 'i');
export const HIDDEN = '***';

export function isSecretKey(key: string): boolean {
  return SECRET_KEY.test(key);
}

export function holdsPassword(url: string): boolean {
  return SECRET_PARAMETER.test(url) || USER_AND_PASSWORD.test(url);
}

/** A line, cut off where a secret could start. */
export function withoutSecrets(line: string): string {
  const setting = SECRET_SETTING.exec(line);
  const afterSetting = setting ? setting.index + setting[0].length : Number.POSITIVE_INFINITY;
  const cut = Math.min(afterSetting, USER_AND_PASSWORD.exec(line)?.index ?? Number.POSITIVE_INFINITY);
  return cut < line.length ? `${line.slice(0, cut)} ${HIDDEN}` : line;
}
