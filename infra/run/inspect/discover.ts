// Asks a live database what tables it has.
import { UsageError } from '../../plan/errors.js';
import type { Connection, Environment } from '../../plan/model/index.js';
import { didYouMean } from '../../plan/suggest.js';
import { runErrand } from '../local/errand.js';
import { outputOf, type Site, taskOn, withoutPlan } from './errands.js';

/** A table's schema, where it has one, and its name. */
export type TablePath = readonly string[];

export interface SourceTable {
  readonly path: TablePath;
  /** Its schema is the database that the connection names, which can differ from one environment to the next. */
  readonly inOwnDatabase: boolean;
  /** Estimates from the database's statistics. */
  readonly rows: number | null;
  readonly bytes: number | null;
  readonly columns: readonly { readonly name: string; readonly type: string; readonly kind: string }[];
  readonly key: readonly string[];
  /** The tables that its foreign keys point to. */
  readonly parents: readonly TablePath[];
}

export interface Catalog {
  readonly tables: readonly SourceTable[];
  readonly unreadable: readonly TablePath[];
}

export function databaseNamed({ connections, file }: Environment, name: string): Connection {
  const connection = Object.values(connections).find((candidate) => candidate.name === name);
  if (!connection)
    throw new UsageError(`${file} has no connection "${name}".`, didYouMean(name, Object.keys(connections)));
  if (connection.type === 'jdbc') return connection;
  throw new UsageError(`Connection "${name}" is not a database.`, 'Only `extract` plans can be discovered.');
}

/** @param schemas patterns; none stands for all schemas of the connection's database. */
export async function readCatalog(
  site: Site,
  environment: Environment,
  name: string,
  schemas: readonly string[],
): Promise<Catalog> {
  const task = taskOn(name, { id: `tables of ${name}`, type: 'inspect.catalog', input: { schemas } });
  const receipts = await runErrand({ ...site, deployment: withoutPlan('discover', environment, name) }, [task]);
  return outputOf<Catalog>(receipts.get(task.id));
}
