import { expect, test } from 'vitest';
import { duck, lakeTable } from '../../support/duckdb.js';
import { anExtractOf, expectSuccess } from '../../support/extract.js';
import { aPostgresDatabase } from '../../support/postgres.js';
import { writeFiles } from '../../support/repository.js';

test.each([['PostgreSQL', aPostgresDatabase]])(
  '%s as the metastore gets the rows that the lake has',
  async (_name, aDatabase) => {
    const metastore = await aDatabase();
    const shop = anExtractOf(await aPostgresDatabase('CREATE TABLE orders AS SELECT generate_series(1, 3) AS id'));
    const connections = { shop: shop.connection, meta: { ...metastore.connection, maxConnections: 1 } };
    writeFiles(shop.root, { 'plans/environments/local.yaml': { lake: 'lake', metastore: 'meta', connections } });

    const first = await shop.run([{ from: 'public.orders' }]);
    expectSuccess(first);
    const second = await shop.run([{ from: 'public.orders', expectRows: 4 }]);
    expect([...first.warnings, ...second.warnings]).toEqual([]);

    const outcomes = 'SELECT run_id, status, error FROM operational_metadata ORDER BY 1';
    const inLake = await duck(
      outcomes.replace('operational_metadata', lakeTable(shop.root, 'lakeplan.operational_metadata')),
    );
    expect(inLake.map(({ status }) => status)).toEqual(['SUCCESS', 'FAILURE']);
    expect(await metastore.sql(outcomes)).toEqual(inLake);
    expect(await metastore.sql('SELECT run_id FROM recon_report WHERE matches AND lake_rows = 3')).toEqual([
      { run_id: first.run },
    ]);
  },
);
