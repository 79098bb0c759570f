import { verifyPlan } from '../../infra/run/verify/verify.js';
import { duck, lakeTable } from './duckdb.js';
import { anExtractOf } from './extract.js';
import { localRunOf } from './spark.js';

/** `anExtractOf` after its first run, for tests that load many tables at once and then look at each. */
export async function extracted(connection: object, tables: object[], options?: Parameters<typeof anExtractOf>[1]) {
  const { root, write, run } = anExtractOf({ connection }, options);
  const report = await run(tables);
  const table = (name: string) => lakeTable(root, `raw.${name}`);
  return {
    root,
    write,
    report,
    table,
    /** By table: its error, or else its status. */
    outcomes: Object.fromEntries(report.tables.map(({ name, error, status }) => [name, error ?? status])),
    /** The first column of a query on a lake table, which it calls `t`. */
    values: async (name: string, what: string, rest = 'ORDER BY 1') =>
      (await duck(`SET TimeZone = 'UTC'; SELECT ${what} AS v FROM ${table(name)} t ${rest}`)).map(({ v }) => v),
    /** What `lakeplan verify` finds, by table. */
    verify: async () => {
      const { deployment, ...site } = localRunOf(root, 'shop');
      return Object.fromEntries((await verifyPlan(site, deployment)).tables.map((one) => [one.name, one]));
    },
  };
}
