// YAML as a tree that remembers where each value was written.

interface Placed {
  /** Where the value starts in the text. */
  readonly offset: number;
  /** Where its key starts, if it has one. */
  readonly keyOffset?: number;
}

export interface Scalar extends Placed {
  readonly kind: 'scalar';
  /** As typed: `007` for the number 7. */
  readonly text: string;
  value: unknown;
}

export interface Collection extends Placed {
  readonly kind: 'list' | 'mapping';
  /** A list's items are under their positions as written, which stay as they are when one is taken out. */
  readonly children: Map<string, TreeNode>;
  /** Keys that have had their finding, and were taken out or were never there. */
  readonly faulty: Set<string>;
}

export type TreeNode = Scalar | Collection;

const itemKeys = new WeakMap<Collection, string[]>();

/** The key in `children` of a mapping's key, or of a position among the items that a list has left. */
export function keyAt(node: Collection, step: string | number): string {
  if (node.kind === 'mapping' || node.faulty.size === 0) return String(step);
  if (itemKeys.get(node)?.length !== node.children.size) itemKeys.set(node, [...node.children.keys()]);
  return itemKeys.get(node)?.[Number(step)] ?? '';
}

export function plainValue(node: TreeNode): unknown {
  if (node.kind === 'scalar') return node.value;
  if (node.kind === 'list') return Array.from(node.children.values(), plainValue);
  return Object.fromEntries(Array.from(node.children, ([key, child]) => [key, plainValue(child)]));
}
