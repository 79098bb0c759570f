import { COLLECTION_STYLE, type Document, dump, type Node, visit } from 'js-yaml';

const LONGEST_INLINE = 80;

/** A plan or an environment as a person would write it: short settings on one line, and nothing folded. */
export function toYaml(value: object): string {
  return dump(JSON.parse(JSON.stringify(value)), {
    lineWidth: -1,
    quoteStyle: 'double',
    transform: inlineShortValues,
  });
}

function inlineShortValues(documents: Document[]): void {
  visit(documents, (node, { parent }) => {
    const isSetting = parent?.kind === 'mapping' && (node.kind === 'mapping' || node.kind === 'sequence');
    if (isSetting && !isConnection(node) && inlineWidth(node, 0) <= LONGEST_INLINE) node.style = COLLECTION_STYLE.FLOW;
  });
}

function isConnection(node: Node): boolean {
  return node.kind === 'mapping' && node.items.some(({ key }) => key.kind === 'scalar' && key.value === 'url');
}

/** Only scalars and lists of scalars go on one line. */
function inlineWidth(node: Node, depth: number): number {
  if (node.kind === 'scalar' && !node.value.includes('\n')) return node.value.length + 2;
  if (node.kind === 'sequence') return node.items.reduce((sum, item) => sum + inlineWidth(item, depth + 1), 2);
  if (node.kind !== 'mapping' || depth > 0) return Number.POSITIVE_INFINITY;
  return node.items.reduce((sum, { key, value }) => sum + inlineWidth(key, 1) + inlineWidth(value, 1), 2);
}
