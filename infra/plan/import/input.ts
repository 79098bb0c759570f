import { readdirSync, readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { MAX_FILE_BYTES } from '../document/index.js';
import { UsageError, UserError } from '../errors.js';
import { decodeUnicode, plainLines } from '../text/unicode.js';

/** A file to import. */
export interface Input {
  readonly path: string;
  readonly text: string;
}

/** Takes a remark for the user on something that was assumed or left out. */
export type Note = (text: string) => void;

const USUAL_CODE_PAGE = 'windows-1252';
/** How .xlsx, .ods and .xls files start. */
const WORKBOOK_STARTS = ['504b0304', 'd0cf11e0'];

/** A folder stands for the JSON and CSV files under it. */
export function readInputs(paths: readonly string[], encoding: string | undefined, note: Note): Input[] {
  return [...new Set(paths.flatMap(filesAt))].map((path) => ({
    path,
    text: plainLines(readText(path, encoding, note)),
  }));
}

function filesAt(path: string): string[] {
  const found = statSync(path, { throwIfNoEntry: false });
  if (!found) throw new UserError(`There is no file ${path}.`);
  if (!found.isDirectory()) return [path];
  const names = readdirSync(path, { recursive: true, encoding: 'utf8' }).filter((name) =>
    /\.(json|csv|tsv)$/i.test(name),
  );
  if (names.length === 0) throw new UserError(`${path} holds no JSON or CSV file.`);
  return names.sort().map((name) => join(path, name));
}

function readText(path: string, encoding: string | undefined, note: Note): string {
  if (statSync(path).size > MAX_FILE_BYTES) throw new UserError(`${path} is larger than 1 MiB.`, 'Split it up.');
  const bytes = readFileSync(path);
  if (WORKBOOK_STARTS.includes(bytes.toString('hex', 0, 4))) {
    throw new UserError(`${path} is a workbook or an archive.`, 'Save the sheet as CSV.');
  }
  const text = decodeUnicode(bytes);
  if (text !== undefined) return text;
  if (!encoding)
    note(`${path} is not Unicode, and was read as ${USUAL_CODE_PAGE}. If names look wrong, use --encoding.`);
  try {
    return new TextDecoder(encoding ?? USUAL_CODE_PAGE).decode(bytes);
  } catch {
    throw new UsageError(`There is no encoding "${encoding}".`, 'Use a name such as windows-1250 or shift_jis.');
  }
}

/** `Parent Table`, `parent_table` and `PARENTTABLE` are one heading. */
export function plainKey(key: string): string {
  return key.toLowerCase().replace(/[^\p{L}\p{N}]/gu, '');
}
