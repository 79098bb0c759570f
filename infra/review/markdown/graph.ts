// The order of a plan's tables, as a Mermaid graph.
import type { Plan } from '../../plan/model/index.js';
import { block, paragraphs } from './text.js';

/** GitHub refuses to draw a larger one. */
const MOST_EDGES = 500;
const LONGEST_LABEL = 80;

/** Empty where no table waits for another. */
export function orderGraph(plan: Plan): string {
  const edges = edgesOf(plan);
  if (edges.length === 0) return '';
  if (edges.length > MOST_EDGES) return `The order of tables has ${edges.length} links, too many to draw.`;
  const nodes = new Map([...new Set(edges.flat())].map((name, index) => [name, `t${index}`]));
  return paragraphs(
    plan.kind === 'cdc'
      ? 'Each report is built from the tables that point to it:'
      : 'A table waits for those that point to it:',
    block('mermaid', [
      'flowchart LR',
      ...[...nodes].map(([name, id]) => `  ${id}["${label(name)}"]`),
      ...edges.map(([first, then]) => `  ${nodes.get(first)} --> ${nodes.get(then)}`),
    ]),
  );
}

function edgesOf(plan: Plan): [first: string, then: string][] {
  if (plan.kind === 'convert') return [];
  if (plan.kind === 'extract') {
    return plan.tables.flatMap(({ name, from, after }) =>
      after.map((first): [string, string] => [first, name ?? from ?? '']),
    );
  }
  return plan.reports.flatMap(({ name, from, joins }) =>
    [from, ...joins.map(({ table }) => table)].map((first): [string, string] => [first, name]),
  );
}

/** Mermaid reads markup in labels, but not what is written as a character's number. */
function label(name: string): string {
  const start = [...name].slice(0, LONGEST_LABEL).join('');
  return start.replace(/[^\p{L}\p{N}_. ]|^_|_$/gu, (character) => `#${character.codePointAt(0)};`);
}
