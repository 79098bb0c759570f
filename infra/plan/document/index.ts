import type { Specs } from '../schema/index.js';
import { decodeUnicode, plainLines } from '../text/unicode.js';
import { conform } from './conform.js';
import { parseYaml, YamlFault } from './parse.js';
import { Place } from './place.js';
import { SourceFile } from './source-file.js';
import type { Collection, TreeNode } from './tree.js';

export const MAX_FILE_BYTES = 1024 * 1024;
const NOT_UNICODE = 'The file is not Unicode text. Save it as UTF-8.';

export interface Document<Spec> {
  readonly file: SourceFile;
  /** All that fits the schema. Absent where the file cannot be read at all. */
  readonly content?: { readonly spec: Partial<Spec>; readonly place: Place };
}

/** Reads one file as YAML, and checks it against the schema of its role. */
export function readDocument<Role extends keyof Specs>(
  role: Role,
  path: string,
  bytes: Uint8Array | string,
): Document<Specs[Role]> {
  if (bytes.length > MAX_FILE_BYTES) return { file: tooLarge(path) };
  const decoded = typeof bytes === 'string' ? bytes : decodeUnicode(bytes);
  const text = plainLines(decoded ?? new TextDecoder().decode(bytes as Uint8Array));
  const file = new SourceFile(path, text);
  try {
    const tree = readTree(text, file);
    if (decoded === undefined) refuseLostCharacters(tree);
    return { file, content: { spec: conform(role, tree, file), place: Place.root(file, tree) } };
  } catch (error) {
    if (!(error instanceof YamlFault)) throw error;
    const message = decoded === undefined ? NOT_UNICODE : error.message;
    file.report(error.offset, { severity: 'error', rule: error.rule, message });
    return { file };
  }
}

function readTree(text: string, file: SourceFile): Collection {
  refuseNoBreakSpaces(text);
  const { tree, repeatedKeys } = parseYaml(text);
  for (const { key, offset, firstOffset } of repeatedKeys) {
    const message = `The key "${key}" is given twice, first on line ${file.lineOf(firstOffset)}. Keep one.`;
    file.report(offset, { severity: 'error', rule: 'yaml', message });
  }
  if (!tree) return { kind: 'mapping', offset: 0, children: new Map(), faulty: new Set() };
  if (tree.kind !== 'mapping') throw new YamlFault(tree.offset, 'The file must hold keys with values, one to a line.');
  return tree;
}

/** Text copied from a web page brings them. They look like spaces, and YAML takes them for letters. */
function refuseNoBreakSpaces(text: string): void {
  const found = /^[ -]*(\w+:)?\u00a0/m.exec(text);
  if (found) throw new YamlFault(found.index + found[0].length - 1, 'This is a no-break space. Type an ordinary one.');
}

/** An old code page does no harm in comments. In a value, a guess at it could change which rows a filter takes. */
function refuseLostCharacters(node: TreeNode, key = ''): void {
  if (`${key}${node.kind === 'scalar' ? node.text : ''}`.includes('\ufffd'))
    throw new YamlFault(node.keyOffset ?? node.offset, NOT_UNICODE);
  if (node.kind !== 'scalar') for (const [name, child] of node.children) refuseLostCharacters(child, name);
}

function tooLarge(path: string): SourceFile {
  const file = new SourceFile(path, '');
  file.report(0, { severity: 'error', rule: 'limit', message: 'The file is larger than 1 MiB. Split it up.' });
  return file;
}
