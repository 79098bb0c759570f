import { type Static, Type } from '@sinclair/typebox';
import { amount, flag, list, optional, settings, text, topLevel, whole } from './builders.js';

const columnName = Type.String({ description: "A column's name in the database." });
const columnNames = (description: string) => list(columnName, description);
const tableName = text('A table, as `from` names it.');

const column = settings(
  {
    name: columnName,
    type: Type.String({ description: "The database's own word for its type, without a size." }),
    kind: text('integer, decimal, float, boolean, text, binary, date, timestamp, instant, array or other.'),
    notNull: optional(flag('Whether the database refuses NULL in it.')),
    unsized: optional(flag('A number whose declaration fits no decimal type, so that a run measures its values.')),
    unreadable: optional(flag('Whether its type is one that the driver cannot read exactly.')),
    from: optional(list(text('table.column'), "Of a view's or a generated column: the columns that it is made of.")),
  },
  'A column.',
);

const table = settings(
  {
    name: tableName,
    kind: text('table, view, partition or foreign.'),
    default: optional(flag('Whether its name without the schema finds it.')),
    unreadable: optional(flag("Whether the connection's user may not read it.")),
    rows: optional(amount("An estimate from the database's statistics, rounded to two digits.")),
    bytes: optional(amount("An estimate from the database's statistics, rounded to two digits.")),
    key: optional(columnNames('The primary key, or else the shortest unique key without NULLs.')),
    parents: optional(list(tableName, 'The tables that it is a partition of, or inherits from.')),
    reads: optional(list(tableName, 'Of a view: the tables and views that it reads.')),
    gaps: optional(list(text('A reason.'), 'Of a view: why lakeplan cannot follow all that it reads.')),
    columns: list(column, 'Its columns, in their order.'),
    indexes: optional(
      list(
        settings(
          { columns: columnNames('Its columns, in their order.'), unique: optional(flag('Whether it is unique.')) },
          'An index on all rows.',
        ),
        'Its indexes.',
      ),
    ),
    foreignKeys: optional(
      list(
        settings(
          { columns: columnNames('The columns that point to the other table.'), references: tableName },
          'A key.',
        ),
        'Its foreign keys.',
      ),
    ),
  },
  'A table, a view or a partition.',
);

export const inventory = topLevel(
  {
    formatVersion: whole(1, 'The version of this format.'),
    functions: optional(list(text('A name.'), "The functions that the database's users have defined.")),
    tables: list(table, 'Sorted by name.'),
  },
  'What a database holds. `lakeplan inventory` writes it.',
);

export type Inventory = Static<typeof inventory>;
export type InventoryTable = Static<typeof table>;
export type InventoryColumn = Static<typeof column>;
