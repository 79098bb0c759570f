// What a set of changes must give, worked out the plain way: sort them, and play them one by one.
import { LOADED } from './stream.js';

/** `moment` is the commit second, the transaction id and the record id. */
const LOAD = [LOADED, null, -1];
const momentOf = (change) => (change.operation === 'load' ? LOAD : change.moment);
const compare = (a, b) => a[0] - b[0] || a[1] - b[1] || a[2] - b[2];

class Versions {
  readonly all = [];
  readonly current = new Map();

  end(key, moment) {
    const version = this.current.get(key);
    if (version) version.to = moment[0];
    this.current.delete(key);
  }

  add(key, operation, moment, row, more = {}) {
    this.end(key, moment);
    const version = { id: this.all.length, operation, moment, row, to: null, ...more };
    this.all.push(version);
    this.current.set(key, version);
    if (operation === 'delete') this.end(key, moment);
  }
}

function play(versions: Versions, table, change) {
  const keyOf = (row) => JSON.stringify(table.key.map((column) => row[column]));
  const oldKey = keyOf({ ...change.data, ...change.before });
  const fills = change.operation === 'delete' || (change.operation === 'update' && table.whenAbsent !== 'nullify');
  const earlier = fills ? [keyOf(change.data), oldKey].map((key) => versions.current.get(key)?.row) : [];
  const row = Object.assign({}, ...earlier, change.data);
  versions.end(oldKey, momentOf(change));
  versions.add(keyOf(row), change.operation, momentOf(change), row);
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

function follow(versions: Versions, report, histories, moment) {
  const tuples = joined(report, histories);
  for (const [key, version] of [...versions.current]) {
    if (!tuples.some((tuple) => tuple.key === key)) versions.add(key, 'delete', moment, version.row);
  }
  for (const tuple of tuples) {
    const pair = [report.from, ...report.joins.map((join) => join.table)].map((table) => tuple[table]?.id).join();
    const earlier = versions.current.get(tuple.key);
    if (earlier?.pair === pair) continue;
    const row = Object.fromEntries(Object.entries(report.columns).map(([name, from]) => [name, cell(tuple, from)]));
    versions.add(tuple.key, moment === LOAD ? 'load' : earlier ? 'update' : 'insert', moment, row, { pair });
  }
}

/** All versions, by table and report. No two changes of one table may share a moment, loads aside. */
export function modelOf(tables, reports, changes) {
  const histories = Object.fromEntries([...tables, ...reports].map(({ name }) => [name, new Versions()]));
  const sorted = changes.toSorted((a, b) => compare(momentOf(a), momentOf(b)));
  for (const [index, change] of sorted.entries()) {
    play(
      histories[change.table],
      tables.find(({ name }) => name === change.table),
      change,
    );
    const next = sorted[index + 1];
    if (next && compare(momentOf(next), momentOf(change)) === 0) continue;
    for (const report of reports) follow(histories[report.name], report, histories, momentOf(change));
  }
  return Object.fromEntries(Object.entries(histories).map(([name, versions]) => [name, versions.all]));
}
