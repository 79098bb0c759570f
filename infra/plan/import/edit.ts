// Adds to a file that a person wrote, keeping its comments and its layout.
import { isDeepStrictEqual } from 'node:util';
import { parseYaml, YamlFault } from '../document/parse.js';
import { type Collection, plainValue, type TreeNode } from '../document/tree.js';
import { UserError } from '../errors.js';
import { toYaml } from '../print.js';

/**
 * The text with one key set in the mapping at `path`.
 * Throws a UserError where the layout defeats it: the result is read back, and must mean just that.
 */
export function withKey(file: string, text: string, path: readonly string[], key: string, value: unknown): string {
  const tree = parseYaml(text).tree as Collection;
  const mapping = path.reduce<TreeNode | undefined>(
    (node, step) => (node as Collection).children.get(step),
    tree,
  ) as Collection;
  const edited = text[mapping.offset] === '{' ? inFlow(text, mapping, key, value) : inBlock(text, mapping, key, value);
  mapping.children.set(key, { kind: 'scalar', offset: 0, text: '', value: JSON.parse(JSON.stringify(value)) });
  if (isDeepStrictEqual(valueIn(edited), plainValue(tree))) return edited;
  const addition = toYaml({ [key]: value });
  throw new UserError(
    `${file} is laid out in a way that cannot be edited safely. Add this by hand, then import again:\n${addition}`,
  );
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
  const indent = mapping.offset - (text.lastIndexOf('\n', mapping.offset - 1) + 1);
  const lines = toYaml({ [key]: value })
    .trimEnd()
    .replaceAll('\n', `\n${' '.repeat(indent)}`);
  const old = mapping.children.get(key)?.keyOffset;
  if (old !== undefined) return text.slice(0, old) + lines + text.slice(endOfBlock(text, old, ` {${indent}}[ -]`));
  const end = endOfBlock(text, mapping.offset, ` {${indent}}(?!\\.\\.\\.|---)`);
  return `${text.slice(0, end)}\n${' '.repeat(indent)}${lines}${text.slice(end)}`;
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
