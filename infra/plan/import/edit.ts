// Adds to a file that a person wrote, keeping its comments and its layout.
import { isDeepStrictEqual } from 'node:util';
import { parseYaml, YamlFault } from '../document/parse.js';
import { toYaml } from '../document/print.js';
import { type Collection, plainValue, type TreeNode } from '../document/tree.js';
import { UserError } from '../errors.js';

/** The text with one key set in the mapping at `path`. */
export function withKey(file: string, text: string, path: readonly string[], key: string, value: unknown): string {
  const tree = parseYaml(text).tree as Collection;
  const mapping = collectionAt(tree, path);
  const edited = text[mapping.offset] === '{' ? inFlow(text, mapping, key, value) : inBlock(text, mapping, key, value);
  mapping.children.set(key, nodeOf(value));
  return ifItMeans(tree, edited, file, { [key]: value });
}

/** The text with more items at the end of the list at `path`. */
export function withItems(file: string, text: string, path: readonly string[], items: readonly object[]): string {
  const tree = parseYaml(text).tree as Collection;
  const list = collectionAt(tree, path);
  const indent = indentAt(text, list.offset);
  const end = endOfBlock(text, list.offset, `${indent}[ -]`);
  const edited = `${text.slice(0, end)}\n${indent}${indented(items, indent)}${text.slice(end)}`;
  for (const item of items) list.children.set(String(list.children.size), nodeOf(item));
  return ifItMeans(tree, edited, file, items);
}

/** A layout can defeat an edit, so the result is read back. Throws a UserError unless it means what is wanted. */
function ifItMeans(wanted: Collection, edited: string, file: string, addition: object): string {
  if (isDeepStrictEqual(valueIn(edited), plainValue(wanted))) return edited;
  throw new UserError(
    `${file} is laid out in a way that cannot be edited safely. Add this by hand, then import again:\n${toYaml(addition)}`,
  );
}

function collectionAt(tree: Collection, path: readonly string[]): Collection {
  return path.reduce((node, step) => node.children.get(step) as Collection, tree);
}

function nodeOf(value: unknown): TreeNode {
  return { kind: 'scalar', offset: 0, text: '', value: JSON.parse(JSON.stringify(value)) };
}

export function valueIn(text: string): unknown {
  try {
    const { tree, repeatedKeys } = parseYaml(text);
    return tree && repeatedKeys.length === 0 ? plainValue(tree) : undefined;
  } catch (error) {
    if (error instanceof YamlFault) return undefined;
    throw error;
  }
}

function inFlow(text: string, mapping: Collection, key: string, value: unknown): string {
  const pair = `${JSON.stringify(key)}: ${JSON.stringify(value)}`;
  const old = mapping.children.get(key)?.keyOffset;
  if (old !== undefined)
    return text.slice(0, old) + text.slice(old).replace(/^[^:]*:\s*(\[[^\]]*\]|\{\s*\}|[^,}]*)/, () => pair);
  const start = mapping.offset + 1;
  return `${text.slice(0, start)} ${pair}${mapping.children.size > 0 ? ',' : ' '}${text.slice(start)}`;
}

function inBlock(text: string, mapping: Collection, key: string, value: unknown): string {
  const indent = indentAt(text, mapping.offset);
  const lines = indented({ [key]: value }, indent);
  const old = mapping.children.get(key)?.keyOffset;
  if (old !== undefined) return text.slice(0, old) + lines + text.slice(endOfBlock(text, old, `${indent}[ -]`));
  const end = endOfBlock(text, mapping.offset, `${indent}(?!\\.\\.\\.|---)`);
  return `${text.slice(0, end)}\n${indent}${lines}${text.slice(end)}`;
}

function indentAt(text: string, offset: number): string {
  return ' '.repeat(offset - (text.lastIndexOf('\n', offset - 1) + 1));
}

/** As YAML, with every line but the first indented. */
function indented(value: object, indent: string): string {
  return toYaml(value).trimEnd().replaceAll('\n', `\n${indent}`);
}

/** The end of the line at `start` and of those after it that begin with `indent`, less comments at the end. */
function endOfBlock(text: string, start: number, indent: string): number {
  const belongs = new RegExp(`^${indent}`);
  const [first = '', ...others] = text.slice(start).split('\n');
  let position = start + first.length;
  let end = position;
  for (const line of others) {
    position += line.length + 1;
    if (/^\s*(#|$)/.test(line)) continue;
    if (!belongs.test(line)) break;
    end = position;
  }
  return end;
}
