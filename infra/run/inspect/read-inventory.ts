// Asks a live database what it holds.
import { inspectionOf } from '../../plan/aws/inspection.js';
import type { Connection, Environment } from '../../plan/model/index.js';
import type { Inventory } from '../../plan/schema/inventory.js';
import type { Catalog } from '../protocol/catalog.js';
import type { CatalogInput } from '../protocol/inspect.js';
import { inventoryOf } from './inventory-of.js';
import { asDeployedAt, outputOf, runAt, type Site, taskOn } from './tasks.js';

export async function readLiveInventory(
  site: Site,
  environment: Environment,
  connection: Connection,
  scope: Omit<CatalogInput, 'connection'>,
): Promise<{ inventory: Inventory; schemasAreDatabases: boolean }> {
  const { name } = connection;
  const task = taskOn(name, { id: `tables of ${name}`, type: 'inspect.catalog', input: scope });
  const receipts = await runAt(site, await asDeployedAt(site, inspectionOf(environment, name)), [task]);
  const catalog = outputOf<Catalog>(receipts.get(task.id));
  return { inventory: inventoryOf(catalog, connection), schemasAreDatabases: catalog.schemasAreDatabases };
}
