import {
  type AliasEvent,
  CORE_SCHEMA,
  EVENT_ID,
  type Event,
  getScalarValue,
  type MappingEvent,
  parseEvents,
  SCALAR_STYLE,
  type ScalarEvent,
  type SequenceEvent,
  YAMLException,
} from 'js-yaml';
import type { Collection, Scalar, TreeNode } from './tree.js';

const MAX_DEPTH = 64;
/** What aliases may add to a file, in characters; each value counts as at least `WEIGHT_OF_VALUE`. */
const MAX_EXPANSION = 2 * 1024 * 1024;
const WEIGHT_OF_VALUE = 16;
const UNKNOWN_ALIAS = 'No anchor above has this name. Put a value that starts with * in quotes.';
const TOO_DEEP = `The file is nested more than ${MAX_DEPTH} levels deep, which is the limit.`;

/** Text that cannot be read as one YAML document. */
export class YamlFault extends Error {
  constructor(
    readonly offset: number,
    message: string,
    readonly rule: 'yaml' | 'limit' = 'yaml',
  ) {
    super(message);
  }
}

export interface Parsed {
  /** Absent where the file holds nothing but comments. */
  readonly tree?: TreeNode;
  readonly repeatedKeys: readonly { readonly key: string; readonly offset: number; readonly firstOffset: number }[];
}

/** The tree is built from js-yaml's events, because its own values keep neither positions nor the text as typed. */
export function parseYaml(text: string): Parsed {
  try {
    // The parser's own limit only guards its stack; it counts levels in another way.
    return new TreeBuilder(text, parseEvents(text, { maxDepth: 2 * MAX_DEPTH })).build();
  } catch (error) {
    if (!(error instanceof YAMLException)) throw error;
    const offset = error.mark?.position ?? 0;
    if (error.reason.includes('maxDepth')) throw new YamlFault(offset, TOO_DEEP, 'limit');
    if (text[offset - 1] === '*') throw new YamlFault(offset - 1, UNKNOWN_ALIAS);
    // What follows a colon or a quote in a reason is text from the file, which could be a secret.
    throw new YamlFault(offset, `This is not valid YAML: ${error.reason.replace(/(: | ").*/s, '')}.`);
  }
}

class TreeBuilder {
  private next = 0;
  private expansion = 0;
  private lastOffset = 0;
  private readonly anchors = new Map<string, TreeNode>();
  private readonly repeatedKeys: Parsed['repeatedKeys'][number][] = [];

  constructor(
    private readonly text: string,
    private readonly events: readonly Event[],
  ) {}

  build(): Parsed {
    const documents: TreeNode[] = [];
    while (this.events[this.next++]?.type === EVENT_ID.DOCUMENT) {
      while (!this.takeEnd()) documents.push(this.node(1));
    }
    const [tree, second] = documents.filter((node) => node.kind !== 'scalar' || node.value !== null);
    if (second) throw new YamlFault(second.offset, 'A second YAML document starts here. Give it a file of its own.');
    return { tree, repeatedKeys: this.repeatedKeys };
  }

  private takeEnd(): boolean {
    const ended = this.events[this.next]?.type === EVENT_ID.POP;
    if (ended) this.next++;
    return ended;
  }

  private node(depth: number): TreeNode {
    const event = this.events[this.next++] as AliasEvent | ScalarEvent | MappingEvent | SequenceEvent;
    const anchor = event.anchorStart < 0 ? undefined : this.text.slice(event.anchorStart, event.anchorEnd);
    if (event.type === EVENT_ID.ALIAS) return this.alias(anchor ?? '', event.anchorStart - 1, depth);
    const tag = event.tagStart < 0 ? undefined : this.text.slice(event.tagStart, event.tagEnd);
    if (tag !== undefined && !/^!!(str|int|float|bool|null|map|seq)$/.test(tag)) {
      throw new YamlFault(event.tagStart, 'YAML tags are not supported. Put a value that starts with ! in quotes.');
    }
    const node = event.type === EVENT_ID.SCALAR ? this.scalar(event, tag) : this.collection(event, depth);
    if (anchor !== undefined) this.anchors.set(anchor, node);
    return node;
  }

  private scalar(event: ScalarEvent, tag?: string): Scalar {
    const text = getScalarValue(this.text, event);
    const isText = tag ? tag === '!!str' : event.style !== SCALAR_STYLE.PLAIN;
    const quoted = event.style === SCALAR_STYLE.SINGLE_QUOTED || event.style === SCALAR_STYLE.DOUBLE_QUOTED;
    // An empty value has no position of its own.
    if (event.valueStart >= 0) this.lastOffset = event.valueStart - (quoted ? 1 : 0);
    const value = isText ? text : CORE_SCHEMA.resolveImplicitScalarTag(text).value;
    return { kind: 'scalar', offset: this.lastOffset, text, value };
  }

  private collection(event: MappingEvent | SequenceEvent, depth: number): Collection {
    if (depth > MAX_DEPTH) throw new YamlFault(event.start, TOO_DEEP, 'limit');
    const kind = event.type === EVENT_ID.MAPPING ? 'mapping' : 'list';
    const children = new Map<string, TreeNode>();
    this.lastOffset = event.start;
    while (!this.takeEnd()) {
      if (kind === 'list') children.set(String(children.size), this.node(depth + 1));
      else this.addPair(children, depth + 1);
    }
    if (kind === 'mapping') applyMergeKey(children);
    return { kind, offset: event.start, children, faulty: new Set() };
  }

  private addPair(children: Map<string, TreeNode>, depth: number): void {
    const key = this.node(depth);
    if (key.kind !== 'scalar') throw new YamlFault(key.offset, 'A key must be plain text. Put it in quotes.');
    const value = this.node(depth);
    const first = children.get(key.text);
    if (first) this.repeatedKeys.push({ key: key.text, offset: key.offset, firstOffset: first.keyOffset ?? 0 });
    else children.set(key.text, { ...value, keyOffset: key.offset });
  }

  private alias(anchor: string, offset: number, depth: number): TreeNode {
    const node = this.anchors.get(anchor);
    if (!node) throw new YamlFault(offset, UNKNOWN_ALIAS);
    return this.copy(node, offset, depth);
  }

  private copy(node: TreeNode, aliasOffset: number, depth: number): TreeNode {
    this.expansion += WEIGHT_OF_VALUE + (node.kind === 'scalar' ? node.text.length : 0);
    if (this.expansion > MAX_EXPANSION) {
      throw new YamlFault(aliasOffset, 'Aliases expand this file past the limit of 2 MiB. Use `defaults`.', 'limit');
    }
    if (node.kind === 'scalar') return { ...node };
    if (depth > MAX_DEPTH) throw new YamlFault(aliasOffset, TOO_DEEP, 'limit');
    const children = new Map<string, TreeNode>();
    for (const [key, child] of node.children) {
      this.expansion += key.length;
      children.set(key, this.copy(child, aliasOffset, depth + 1));
    }
    return { ...node, children, faulty: new Set() };
  }
}

/** `<<: *base` adds the keys that the mapping does not have itself. */
function applyMergeKey(children: Map<string, TreeNode>): void {
  const merged = children.get('<<');
  if (!merged) return;
  children.delete('<<');
  for (const base of merged.kind === 'list' ? merged.children.values() : [merged]) {
    if (base.kind !== 'mapping') throw new YamlFault(base.offset, '<< takes a mapping, or a list of mappings.');
    for (const [key, child] of base.children) if (!children.has(key)) children.set(key, child);
  }
}
