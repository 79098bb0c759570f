import { duck } from '../../support/duckdb.js';

/** A table with one column for each type, named `c0`, `c1`, ..., whose values are padded with NULL. */
export function aValueTable(name: string, types: object, literal: (value: string) => string) {
  const columns = Object.entries(types).map(([type, [lakeType, ...values]], index) => ({
    name: `c${index}`,
    type,
    lakeType,
    values: values.map((value) => (Array.isArray(value) ? value : [value, value])),
  }));
  const ids = [...Array(Math.max(...columns.map(({ values }) => values.length)) + 1).keys()];
  const rows = ids.map((id) => [id, ...columns.map(({ values }) => (values[id] ? literal(values[id][0]) : 'NULL'))]);
  return {
    sql: `CREATE TABLE ${name} (id int PRIMARY KEY, ${columns.map((column) => `${column.name} ${column.type} NULL`)});
      INSERT INTO ${name} VALUES ${rows.map((row) => `(${row})`)};`,
    expected: Object.fromEntries(
      columns.map(({ type, lakeType, values }) => [type, [lakeType, ...ids.map((id) => values[id]?.[1] ?? null)]]),
    ),
    /** What DuckDB finds in a lake table, in the form of `expected`. */
    async foundIn(table: string) {
      const lists = columns.map(
        ({ name }) => `[any_value(typeof(${name}))] || list(${name}::text ORDER BY id) ${name}`,
      );
      const [found] = await duck(`SET TimeZone = 'UTC'; SELECT ${lists} FROM ${table}`);
      return Object.fromEntries(columns.map(({ name, type }) => [type, found[name]]));
    },
  };
}
