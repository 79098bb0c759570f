// Which source columns each column of a query's result is made of. A column that is only compared, in WHERE or ON,
// flows into none. Where the query cannot be followed, `gaps` says why.
import { isName, type Token } from './lexer.js';
import { dottedName, keyOf, type Node, nameOf, nest, split, splitAtCommas } from './nesting.js';
import { tablesIn } from './references.js';
import {
  distinct,
  type Origin,
  type Output,
  originsOfAll,
  type Relation,
  renamed,
  resolve,
  type Scope,
  united,
} from './scope.js';

export interface Lineage {
  /** All tables that it names, in conditions too. Each is `[[catalog,] schema,] table`. */
  readonly tables: readonly (readonly string[])[];
  readonly outputs: readonly Output[];
  /** Each ends the sentence "lakeplan cannot follow it, because ...". */
  readonly gaps: readonly string[];
}

/** What is known of the database. */
export interface Schema {
  table(path: readonly string[]): { readonly path: readonly string[]; readonly columns: readonly string[] } | undefined;
  /** Whether the database's users have defined a function of this name. */
  hasFunction(name: string): boolean;
}

const UNKNOWN_SCHEMA: Schema = { table: () => undefined, hasFunction: () => false };

const QUERY_START = /^(select|with|values|table)$/;
const SET_OPERATOR = /^(union|intersect|except|minus)$/;
const AFTER_FROM = /^(where|having|limit|offset|fetch|window|qualify|connect)$/;
const JOIN = /^(join|straight_join|apply)$/;
const NO_ALIAS = /^(on|using|left|right|full|inner|outer|cross|natural|with|use|force|ignore|tablesample|for)$/;
const NO_OUTPUT_NAME = /^(end|null|true|false)$/;
const SELECT_MODIFIER = /^(distinct|distinctrow|all|unique|straight_join|high_priority|sql_\w+)$/;
/** Clauses that make columns in ways of their own. */
const RESHAPING = /^(pivot|unpivot|match_recognize)$/;
const BUILT_IN_SCHEMA = /^(pg_catalog|sys|information_schema)$/i;

export function lineageOf(tokens: readonly Token[], schema: Schema = UNKNOWN_SCHEMA): Lineage {
  const tracer = new Tracer(schema);
  const outputs = tracer.query(nest(tokens), { relations: [], defined: new Map() });
  const calls = functionsIn(tokens, schema).map(
    (name) => `its SQL calls the function ${name}(), which may read any table`,
  );
  const reshaped = tokens.find(
    ({ key }, index) => RESHAPING.test(key) && /^[(]|clude$/.test(tokens[index + 1]?.key ?? ''),
  );
  const named = tablesIn(tokens).filter((path) => !tracer.isNoTable(path));
  const tables = [...tracer.tables, ...named.map((path) => schema.table(path)?.path ?? path)];
  const all = reshaped ? tracer.everything() : [];
  return {
    tables: [...new Map(tables.map((path) => [JSON.stringify(path), path])).values()],
    outputs: outputs.map((output) => ({ ...output, origins: distinct([...output.origins, ...all]) })),
    gaps: [...new Set([...calls, ...(reshaped ? [`its SQL uses ${reshaped.key.toUpperCase()}`] : [])])],
  };
}

/** The query inside `CREATE VIEW v (a, b) AS SELECT ...`, as some databases keep a view. */
export function queryOfView(tokens: readonly Token[]): readonly Token[] {
  if (!/^(create|alter)$/.test(tokens[0]?.key ?? '')) return tokens;
  return tokens.slice(tokens.findIndex(({ key }) => key === 'as') + 1);
}

function functionsIn(tokens: readonly Token[], schema: Schema): string[] {
  return tokens.flatMap((token, index) => {
    if (!isName(token) || tokens[index + 1]?.key !== '(') return [];
    const owner = tokens[index - 1]?.key === '.' ? tokens[index - 2]?.text : undefined;
    const isOwn = owner !== undefined && !BUILT_IN_SCHEMA.test(owner) && !schema.table([owner, token.text]);
    return isOwn || schema.hasFunction(token.text) ? token.text : [];
  });
}

function isQuery(nodes: readonly Node[]): boolean {
  const [first, second] = nodes;
  if (!Array.isArray(first)) return QUERY_START.test(keyOf(first));
  return isQuery(first) && (!second || SET_OPERATOR.test(keyOf(second)) || /^(order|limit)$/.test(keyOf(second)));
}

function namesIn(list: Node | undefined): (string | undefined)[] {
  return Array.isArray(list) ? splitAtCommas(list).map(([first]) => nameOf(first)) : [];
}

class Tracer {
  readonly tables: (readonly string[])[] = [];
  private readonly read: Output[] = [];
  private readonly otherNames = new Set<string>();
  private readonly definitions = new Map<Node[], Output[]>();

  constructor(private readonly schema: Schema) {}

  /** Whether a name in a FROM clause was that of a function, or one that WITH defines. */
  isNoTable(path: readonly string[]): boolean {
    return this.otherNames.has(path.join('.').toLowerCase());
  }

  everything(): Origin[] {
    return originsOfAll(this.read);
  }

  query(nodes: readonly Node[], outer: Scope): Output[] {
    const { scope, start } = this.withClause(nodes, outer);
    const branches = split(nodes.slice(start), (key) => SET_OPERATOR.test(key));
    const [first = [], ...others] = branches.map((branch) => this.branch(branch, scope));
    return others.reduce(united, first);
  }

  private withClause(nodes: readonly Node[], outer: Scope): { scope: Scope; start: number } {
    if (keyOf(nodes[0]) !== 'with') return { scope: outer, start: 0 };
    const defined = new Map(outer.defined);
    const scope = { ...outer, defined };
    const isRecursive = keyOf(nodes[1]) === 'recursive';
    let position = isRecursive ? 1 : 0;
    do {
      const name = nameOf(nodes[position + 1])?.toLowerCase() ?? '';
      const columns = namesIn(nodes[position + 2]);
      const as = nodes.findIndex((node, index) => index > position && keyOf(node) === 'as');
      position = nodes.findIndex((node, index) => index > as && Array.isArray(node)) + 1;
      const body = nodes[position - 1];
      if (as < 0 || !Array.isArray(body)) return { scope, start: 1 };
      this.otherNames.add(name);
      this.define(name, { body, columns, isRecursive }, scope);
    } while (keyOf(nodes[position]) === ',');
    const main = nodes.findIndex((node, index) => index >= position && (Array.isArray(node) || isQuery([node])));
    return { scope, start: Math.max(position, main) };
  }

  private define(
    name: string,
    { body, columns, isRecursive }: { body: Node[]; columns: (string | undefined)[]; isRecursive: boolean },
    scope: Scope & { defined: Map<string, readonly Output[]> },
  ): void {
    // SQL Server and Oracle recurse without saying so. Elsewhere the name then means the table, if there is one.
    const hidden = isRecursive ? [] : (scope.defined.get(name) ?? this.knownTable([name]) ?? []);
    const mentionsItself = body.flat(Infinity as 1).some((node) => nameOf(node)?.toLowerCase() === name);
    let outputs = this.definitions.get(body) ?? [];
    // Each round lets a recursive query carry values one column further. It ends when nothing more is added.
    for (let size = -1; size < outputs.flatMap(({ origins }) => origins).length && (size < 0 || mentionsItself);) {
      size = outputs.flatMap(({ origins }) => origins).length;
      if (mentionsItself) scope.defined.set(name, hidden.length > 0 ? hidden : outputs);
      outputs = renamed(this.query(body, scope), columns);
    }
    this.definitions.set(body, outputs);
    scope.defined.set(name, outputs);
  }

  private branch(all: readonly Node[], scope: Scope): Output[] {
    const [first, ...rest] = /^(all|distinct)$/.test(keyOf(all[0])) ? all.slice(1) : all;
    if (Array.isArray(first)) return this.query(first, scope);
    if (keyOf(first) === 'select') return this.select(rest, scope);
    if (keyOf(first) === 'table') return this.from(rest, scope).flatMap(({ outputs }) => outputs);
    return [{ origins: this.expression(rest, scope) }];
  }

  private select(nodes: readonly Node[], outer: Scope): Output[] {
    const isComparison = (index: number): boolean =>
      keyOf(nodes[index - 1]) === 'distinct' && /^(is|not)$/.test(keyOf(nodes[index - 2]));
    const packsRows = (key: string, index: number): boolean =>
      key === 'for' && /^(json|xml)$/.test(keyOf(nodes[index + 1]));
    const [head = [], ...conditions] = split(
      nodes,
      (key, index) =>
        (AFTER_FROM.test(key) && nodes.slice(0, index).some((node) => keyOf(node) === 'from')) ||
        packsRows(key, index) ||
        (/^(group|order)$/.test(key) && keyOf(nodes[index + 1]) === 'by' && keyOf(nodes[index - 1]) !== 'for'),
    );
    const [list = [], ...from] = split(head, (key, index) => key === 'from' && !isComparison(index));
    const own = this.from(from.flat(), outer);
    const scope = { ...outer, relations: [...outer.relations, ...own], own };
    for (const condition of conditions) this.expression(condition, scope);
    // USING and NATURAL move columns to the front, so that positions no longer tell them.
    const reorders = head.flat(Infinity as 1).some((node) => /^(using|natural)$/.test(keyOf(node)));
    const outputs = splitAtCommas(withoutModifiers(list)).flatMap((item): Output[] => {
      if (keyOf(item.at(-1)) !== '*') return [this.item(item, scope)];
      const alias = nameOf(item.at(-3))?.toLowerCase();
      const among = alias ? scope.relations.filter((one) => one.alias === alias).slice(-1) : own;
      return [...among.flatMap((one) => one.outputs), ...(reorders && !alias ? [{ name: '*', origins: [] }] : [])];
    });
    return nodes.some((node, index) => packsRows(keyOf(node), index)) ? [{ origins: originsOfAll(outputs) }] : outputs;
  }

  private item(nodes: readonly Node[], scope: Scope): Output {
    const [last, before] = [nodes.at(-1), nodes.at(-2)];
    const endsInName = nameOf(last) !== undefined && !NO_OUTPUT_NAME.test(keyOf(last));
    if (keyOf(before) === 'as') return { name: nameOf(last), origins: this.expression(nodes.slice(0, -2), scope) };
    const followsValue = before !== undefined && (Array.isArray(before) || before.type !== 'sign');
    const isColumn = dottedName(nodes, 0).end === nodes.length;
    // The last word may be an alias, or the operand of a keyword, so it counts as both.
    return {
      name: endsInName && (isColumn || followsValue) ? nameOf(last) : undefined,
      origins: this.expression(nodes, scope),
    };
  }

  private from(nodes: readonly Node[], outer: Scope): Relation[] {
    const relations: Relation[] = [];
    const items = splitAtCommas(nodes).flatMap((piece) => split(piece, (key) => JOIN.test(key)));
    for (const item of items.filter((piece) => piece.length > 0)) {
      const start = item.findIndex((node) => !/^(lateral|only|\{|oj)$/.test(keyOf(node)));
      relations.push(...this.fromItem(item.slice(start), { ...outer, relations: [...outer.relations, ...relations] }));
    }
    return relations;
  }

  private fromItem(nodes: readonly Node[], scope: Scope): Relation[] {
    const { relations, end } = this.source(nodes, scope);
    const rest = nodes.slice(end).filter(({ key }: Node & { key?: string }, index, all) => {
      const isOrdinality = key === 'ordinality' || (key === 'with' && keyOf(all[index + 1]) === 'ordinality');
      return key !== '*' && !isOrdinality;
    });
    this.expression(rest, scope);
    const condition = rest.findIndex((node) => /^(on|using)$/.test(keyOf(node)));
    const as = rest.slice(0, condition < 0 ? undefined : condition).findLastIndex((node) => keyOf(node) === 'as');
    const alias = as >= 0 || !NO_ALIAS.test(keyOf(rest[0])) ? nameOf(rest[as + 1]) : undefined;
    if (alias === undefined) return relations;
    const outputs = relations.flatMap((one) => one.outputs);
    return [{ alias: alias.toLowerCase(), outputs: renamed(outputs, namesIn(rest[as + 2])) }];
  }

  private source(nodes: readonly Node[], scope: Scope): { relations: Relation[]; end: number } {
    const [first] = nodes;
    if (Array.isArray(first))
      return { relations: isQuery(first) ? [{ outputs: this.query(first, scope) }] : this.from(first, scope), end: 1 };
    const { parts, end } = dottedName(nodes, 0);
    const alias = parts.at(-1)?.toLowerCase() ?? '';
    const call = nodes[end];
    if (Array.isArray(call) && !this.schema.table(parts)) {
      this.otherNames.add(parts.join('.').toLowerCase());
      return { relations: [{ alias, outputs: [{ origins: this.expression([call], scope) }] }], end: end + 1 };
    }
    const defined = parts.length === 1 ? scope.defined.get(alias) : undefined;
    return { relations: [{ alias, outputs: defined ?? this.knownTable(parts) ?? this.table(parts, ['*']) }], end };
  }

  private knownTable(written: readonly string[]): Output[] | undefined {
    const known = this.schema.table(written);
    return known && this.table(known.path, known.columns);
  }

  private table(path: readonly string[], columns: readonly string[]): Output[] {
    const outputs = columns.map((column) => ({ name: column, origins: [{ table: path, column }] }));
    this.tables.push(path);
    this.read.push(...outputs);
    return outputs;
  }

  private expression(nodes: readonly Node[], scope: Scope): Origin[] {
    const origins: Origin[] = [];
    for (let index = 0; index < nodes.length; index++) {
      const [node, before] = [nodes[index], keyOf(nodes[index - 1])];
      if (Array.isArray(node)) {
        const inner = isQuery(node) ? originsOfAll(this.query(node, scope)) : this.expression(node, scope);
        if (/^(exists|filter|count|count_big)$/.test(before)) continue;
        origins.push(...inner);
        // Oracle's `JSON_OBJECT(*)` packs the whole row.
        if (node.length === 1 && keyOf(node[0]) === '*')
          origins.push(...scope.relations.flatMap(({ outputs }) => originsOfAll(outputs)));
      } else if (nameOf(node) !== undefined) {
        const { parts, end } = dottedName(nodes, index);
        const isType = before === 'as' || (before === ':' && keyOf(nodes[index - 2]) === ':');
        const isCall = Array.isArray(nodes[end]);
        // A call such as `e.doc.value(...)` is a method of a column.
        if (!isType && (!isCall || parts.length > 1))
          origins.push(...resolve(isCall ? parts.slice(0, -1) : parts, scope));
        index = end - 1;
      }
    }
    return distinct(origins);
  }
}

/** A select list without its `DISTINCT ON (...)` or `TOP 10`. */
function withoutModifiers(list: readonly Node[]): readonly Node[] {
  const [first, second] = list;
  if (SELECT_MODIFIER.test(keyOf(first))) return withoutModifiers(list.slice(1));
  const takesValue = Array.isArray(second) || second?.type === 'value';
  return /^(on|top)$/.test(keyOf(first)) && takesValue ? list.slice(2) : list;
}
