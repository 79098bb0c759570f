// Asks a live database what it holds.
import type { Connection, Environment } from '../../plan/model/index.js';
import type { Inventory } from '../../plan/schema/inventory.js';
import { runAdHocJob } from '../local/ad-hoc-job.js';
import type { Catalog } from '../protocol/catalog.js';
import type { CatalogInput } from '../protocol/inspect.js';
import { inventoryOf } from './inventory-of.js';
import { outputOf, type Site, taskOn, withoutPlan } from './tasks.js';

export async function readLiveInventory(
  site: Site,
  environment: Environment,
  connection: Connection,
  scope: Omit<CatalogInput, 'connection'>,
): Promise<{ inventory: Inventory; schemasAreDatabases: boolean }> {
  const { name } = connection;
  const task = taskOn(name, { id: `tables of ${name}`, type: 'inspect.catalog', input: scope });
  const receipts = await runAdHocJob({ ...site, deployment: withoutPlan('inventory', environment, name) }, [task]);
  const catalog = outputOf<Catalog>(receipts.get(task.id));
  return { inventory: inventoryOf(catalog, connection), schemasAreDatabases: catalog.schemasAreDatabases };
}
