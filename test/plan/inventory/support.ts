const KINDS = { int: 'integer', text: 'text', timestamp: 'timestamp', bool: 'boolean', bytea: 'binary' };

/** A table of an inventory. `columns` is like `id int, email text`, and the first is the key. */
export function aTable(name: string, columns = 'id int', settings = {}) {
  const described = columns.split(', ').map((column) => {
    const [name, type = 'text'] = column.split(' ');
    return { name, type, kind: KINDS[type] };
  });
  const key = [described[0].name];
  const own = {
    default: name.startsWith('public.'),
    rows: 1000,
    bytes: 80_000,
    key,
    indexes: [{ columns: key, unique: true }],
  };
  return { name, kind: 'table', ...own, columns: described, ...settings };
}

/** `columns` has each column of the view, with the column that it is made of. */
export function aView(name: string, columns: Record<string, string>, settings = {}) {
  return {
    name,
    kind: 'view',
    reads: [...new Set(Object.values(columns).map((from) => from.replace(/\.\w+$/, '')))],
    columns: Object.entries(columns).map(([name, from]) => ({ name, type: 'text', kind: 'text', from: [from] })),
    ...settings,
  };
}

export function anInventory(tables: object[], settings = {}) {
  return { formatVersion: 1, ...settings, tables };
}
