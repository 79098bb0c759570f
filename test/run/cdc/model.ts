// What a set of changes must give, worked out the plain way: sort them, and play them one by one.
import { LOADED } from './stream.js';

// A step is a message of one table. Its `order` sorts it, and begins with the second from which it is valid.
// A change also has `ids`, the `transaction` that it is part of, and perhaps `before`.
const compare = (a, b) => a.order.map((n, place) => n - (b.order[place] ?? 0)).find(Boolean) ?? 0;

class Versions {
  readonly all = [];
  readonly current = new Map();

  /** By key: rows whose key another has taken, and which leave it later in the transaction. */
  readonly displaced = new Map();

  /** Answers with what the next version inherits. */
  end(key, step) {
    const version = this.current.get(key);
    if (version) version.to = step.order[0];
    this.current.delete(key);
    return version?.carried ?? version?.row;
  }

  add(key, operation, step, row, more = {}) {
    const version = { id: this.all.length, operation, ids: step.ids, from: step.order[0], row, to: null, ...more };
    this.all.push(version);
    if (operation === 'delete') {
      version.to = version.from;
    } else {
      this.end(key, step);
      this.current.set(key, version);
    }
  }

  /** Takes out the row that had the key first. */
  leave(key, step) {
    return this.displaced.get(key)?.shift() ?? this.end(key, step);
  }
}

function play(versions: Versions, table, step, later) {
  const { operation, data } = step;
  if (operation === 'end') {
    for (const key of [...versions.current.keys()]) versions.end(key, step);
    return;
  }
  if (operation === 'alter') {
    for (const version of versions.current.values()) version.carried = step.alter(version.carried ?? version.row);
    return;
  }
  const keyOf = (row) => JSON.stringify(table.key.map((column) => row[column]));
  const oldKeyOf = (change) => keyOf({ ...change.data, ...change.before });
  const leaves = (change) => change.operation === 'delete' || oldKeyOf(change) !== keyOf(change.data);
  const key = keyOf(data);
  const taken = leaves(step) ? versions.leave(oldKeyOf(step), step) : undefined;
  if (operation === 'delete') {
    const sent = Object.entries(data).filter(([, value]) => value !== null);
    versions.add(key, operation, step, { ...taken, ...Object.fromEntries(sent) });
    return;
  }
  if (leaves(step) && versions.current.has(key)) {
    const waiting = versions.displaced.get(key) ?? [];
    const isLeaving = (it) => it.table === step.table && it.transaction === step.transaction && leaves(it);
    if (later.filter((it) => isLeaving(it) && oldKeyOf(it) === key).length > waiting.length) {
      versions.displaced.set(key, [...waiting, versions.end(key, step)]);
    }
  }
  const fills = operation === 'update' && table.whenAbsent !== 'nullify';
  versions.add(key, operation, step, fills ? { ...versions.end(key, step), ...taken, ...data } : data);
}

/** The tuples of current versions that a report's joins give, by table. */
function joined(report, histories) {
  let tuples = [...histories[report.from].current].map(([key, version]) => ({ key, [report.from]: version }));
  for (const { table, match, type, toMany } of report.joins) {
    tuples = tuples.flatMap((tuple) => {
      const partners = [...histories[table].current].filter(([, version]) =>
        Object.entries(match).every(([left, right]) => (cell(tuple, left) ?? Number.NaN) === version.row[right]),
      );
      if (partners.length === 0) return type === 'left' ? [tuple] : [];
      return partners.map(([key, version]) => ({ ...tuple, key: tuple.key + (toMany ? key : ''), [table]: version }));
    });
  }
  return tuples;
}

function cell(tuple, reference) {
  const [table, column] = reference.split('.');
  return tuple[table]?.row[column];
}

function follow(versions: Versions, report, histories, step) {
  const tuples = joined(report, histories);
  for (const key of [...versions.current.keys()]) {
    if (!tuples.some((tuple) => tuple.key === key)) versions.add(key, 'delete', step, versions.end(key, step));
  }
  for (const tuple of tuples) {
    const pair = [report.from, ...report.joins.map((join) => join.table)].map((table) => tuple[table]?.id).join();
    const earlier = versions.current.get(tuple.key);
    if (earlier?.pair === pair) continue;
    const row = Object.fromEntries(Object.entries(report.columns).map(([name, from]) => [name, cell(tuple, from)]));
    versions.add(tuple.key, step.order[0] === LOADED ? 'load' : earlier ? 'update' : 'insert', step, row, { pair });
  }
}

/** All versions, by table and report. No two changes of one table may share an order. */
export function modelOf(tables, reports, steps) {
  const histories = Object.fromEntries([...tables, ...reports].map(({ name }) => [name, new Versions()]));
  const sorted = steps.toSorted(compare);
  for (const [index, step] of sorted.entries()) {
    const table = tables.find(({ name }) => name === step.table);
    play(histories[step.table], table, step, sorted.slice(index + 1));
    const next = sorted[index + 1];
    if (next && compare(next, step) === 0) continue;
    for (const report of reports) follow(histories[report.name], report, histories, step);
  }
  return Object.fromEntries(Object.entries(histories).map(([name, versions]) => [name, versions.all]));
}
