// Tokens, nested as their parentheses are.
import { isName, type Token } from './lexer.js';

/** A token, or all that stands between a pair of parentheses. */
export type Node = Token | Node[];

export function nest(tokens: readonly Token[]): Node[] {
  const top: Node[] = [];
  const open = [top];
  for (const token of tokens) {
    const current = open.at(-1) ?? top;
    if (token.key === ')') open.pop();
    else if (token.key !== '(') current.push(token);
    else {
      const inner: Node[] = [];
      current.push(inner);
      open.push(inner);
    }
  }
  return top;
}

/** A keyword or a sign. Empty for anything else. */
export function keyOf(node: Node | undefined): string {
  return node && !Array.isArray(node) ? node.key : '';
}

export function nameOf(node: Node | undefined): string | undefined {
  return !Array.isArray(node) && isName(node) ? node.text : undefined;
}

/** The pieces between the nodes that are separators. */
export function split(nodes: readonly Node[], separates: (key: string, index: number) => boolean): Node[][] {
  const pieces: Node[][] = [[]];
  for (const [index, node] of nodes.entries()) {
    if (separates(keyOf(node), index) && keyOf(nodes[index - 1]) !== 'as') pieces.push([]);
    else pieces.at(-1)?.push(node);
  }
  return pieces;
}

export function splitAtCommas(nodes: readonly Node[]): Node[][] {
  let brackets = 0;
  return split(nodes, (key) => {
    brackets += key === '[' ? 1 : key === ']' ? -1 : 0;
    return key === ',' && brackets === 0;
  });
}

/** The dotted name that starts at a position, such as `hr.staff.*`, and the position after it. */
export function dottedName(nodes: readonly Node[], start: number): { parts: string[]; end: number } {
  const parts = [nameOf(nodes[start]) ?? ''];
  let end = start + 1;
  while (keyOf(nodes[end]) === '.') {
    const part = keyOf(nodes[end + 1]) === '*' ? '*' : nameOf(nodes[end + 1]);
    parts.push(part ?? '');
    end += part === undefined ? 1 : 2;
  }
  return { parts, end };
}
