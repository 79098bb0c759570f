import { verifyPlan } from '../../infra/run/verify/verify.js';
import { duck, lakeTable } from './duckdb.js';
import { aRepository } from './repository.js';
import { localRunOf, runPlan } from './spark.js';

/** Runs one extract plan, `copy`, from the connection `db` into the lake database `raw`. */
export async function extracted(
  connection: object,
  tables: object[],
  { plan = {}, environment = {}, files = {} } = {},
) {
  const root = aRepository({
    connections: { db: connection },
    plans: { copy: { kind: 'extract', source: 'db', target: { database: 'raw' }, tables, ...plan } },
    environment,
    files,
  });
  const report = await runPlan(root, 'copy');
  return {
    root,
    report,
    /** By table: its error, or else its status. */
    outcomes: Object.fromEntries(report.tables.map(({ name, error, status }) => [name, error ?? status])),
    table: (name: string) => lakeTable(root, `raw.${name}`),
    /** The first column of a query on a lake table, which it calls `t`. */
    values: async (name: string, what: string, rest = 'ORDER BY 1') =>
      (await duck(`SET TimeZone = 'UTC'; SELECT ${what} AS v FROM ${lakeTable(root, `raw.${name}`)} t ${rest}`)).map(
        ({ v }) => v,
      ),
    /** What `lakeplan verify` finds, by table. */
    verify: async () => {
      const { deployment, ...site } = localRunOf(root, 'copy');
      return Object.fromEntries((await verifyPlan(site, deployment)).tables.map((table) => [table.name, table]));
    },
  };
}
