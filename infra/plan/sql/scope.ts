// What the names in a query stand for. Where a name could mean several things, it stands for all of them.

/** A column of a table that a query reads. `*` stands for all columns of a table whose columns are unknown. */
export interface Origin {
  readonly table: readonly string[];
  readonly column: string;
}

/** A column of a table or of a query's result. */
export interface Output {
  /** `*` stands for any number of unknown columns, each under its own name. */
  readonly name?: string;
  readonly origins: readonly Origin[];
}

/** A table, a subquery or a function in a FROM clause. */
export interface Relation {
  /** In lower case. */
  readonly alias?: string;
  readonly outputs: readonly Output[];
}

export interface Scope {
  readonly relations: readonly Relation[];
  /** Those of the innermost query. The others may be out of its sight. */
  readonly own?: readonly Relation[];
  /** What WITH defines, by its name in lower case. */
  readonly defined: ReadonlyMap<string, readonly Output[]>;
}

export function originsOfAll(outputs: readonly Output[]): Origin[] {
  return distinct(outputs.flatMap(({ origins }) => origins));
}

export function distinct(origins: readonly Origin[]): Origin[] {
  return [...new Map(origins.map((origin) => [JSON.stringify(origin), origin])).values()];
}

/** Gives columns other names by their positions, as `t (a, b)` or a view's own list of columns does. */
export function renamed(outputs: readonly Output[], names: readonly (string | undefined)[]): Output[] {
  if (names.length === 0) return [...outputs];
  if (hasPositions(outputs) && outputs.length >= names.length)
    return outputs.map((output, index) => ({ ...output, name: names[index] ?? output.name }));
  const origins = originsOfAll(outputs);
  return [...names.map((name) => ({ name, origins })), ...outputs.filter(({ name }) => !names.includes(name))];
}

/** The result of UNION: the first branch names the columns, and the others fill them by position. */
export function united(first: readonly Output[], other: readonly Output[]): Output[] {
  const linesUp = hasPositions(first) && hasPositions(other) && first.length === other.length;
  if (!linesUp && [first, other].every((outputs) => outputs.length === 1 && outputs[0]?.name === '*'))
    return [{ name: '*', origins: originsOfAll([...first, ...other]) }];
  return first.map(({ name, origins }, index) => ({
    name,
    origins: distinct([...origins, ...originsOfAll(linesUp ? other.slice(index, index + 1) : other)]),
  }));
}

function hasPositions(outputs: readonly Output[]): boolean {
  return outputs.every(({ name }) => name !== '*');
}

/** Of `column`, `table.column`, `table.*`, or a table's bare name, which PostgreSQL takes for its whole row. */
export function resolve(parts: readonly string[], { relations, own = [] }: Scope): Origin[] {
  const called = (alias: string): Relation[] => relations.filter((one) => one.alias === alias.toLowerCase());
  const wholeRow = (some: readonly Relation[]): Origin[] => some.flatMap(({ outputs }) => originsOfAll(outputs));
  const qualifier = parts.findLastIndex((part, index) => index < parts.length - 1 && called(part).length > 0);
  const name = parts[qualifier + 1] ?? '';
  const among = qualifier < 0 ? relations : called(parts[qualifier] ?? '');
  const found = among.flatMap(({ outputs }) => columnsNamed(name, outputs));
  if (qualifier < 0) {
    const isColumn = own.some(({ outputs }) => outputs.some((one) => one.name?.toLowerCase() === name.toLowerCase()));
    return [...originsOfAll(found), ...(isColumn ? [] : wholeRow(called(name)))];
  }
  // `e.to_jsonb` is another way to write `to_jsonb(e)`.
  return name === '*' || found.length === 0 ? wholeRow(among) : originsOfAll(found);
}

function columnsNamed(wanted: string, outputs: readonly Output[]): Output[] {
  return outputs.flatMap(({ name, origins }): Output[] => {
    if (name === '*')
      return [{ origins: origins.map((one) => (one.column === '*' ? { ...one, column: wanted } : one)) }];
    // The database gives a column without a name one of its own choosing.
    return name === undefined || name.toLowerCase() === wanted.toLowerCase() ? [{ origins }] : [];
  });
}
