// The steps of the workflow Inventory.
import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { fitted } from '../../infra/plan/aws/names.js';
import { UsageError, UserError } from '../../infra/plan/errors.js';
import { inventoryPath, readInventory } from '../../infra/plan/inventory/file.js';
import { isRefreshDue, isWorthProposing, mayMissWindow } from '../../infra/plan/inventory/refresh.js';
import type { Repository } from '../../infra/plan/model/index.js';
import { checkoutOf, filesAt } from '../../infra/review/git.js';
import { GitHub, gitHubFrom } from '../../infra/review/github/client.js';
import { keepProposal, reportValidation } from '../../infra/review/github/proposal.js';
import { publishReview } from '../../infra/review/github/publish.js';
import { code } from '../../infra/review/markdown/text.js';
import { oneLine, say } from './output.js';
import { reviewOfWorkingTree } from './working-tree.js';

const MAX_BRANCH_PART = 60;

export interface InventoryName {
  readonly environment: string;
  readonly connection: string;
}

/** @param among the deployed environments, as JSON. */
export function dueInventories({ root, environments }: Repository, among: string, hours: number): InventoryName[] {
  if (!(hours > 0 && hours <= 24)) throw new UsageError('--every takes a number of hours, up to 24.');
  const [deployed, now] = [listIn(among), new Date()];
  return environments
    .filter(({ name, aws }) => aws && deployed.includes(name))
    .flatMap(({ name: environment, connections }) =>
      Object.values(connections).flatMap(({ name, type, window }) => {
        if (type !== 'jdbc' || !existsSync(join(root, inventoryPath(environment, name)))) return [];
        if (window && mayMissWindow(window, now, hours)) {
          const what = `The window of "${name}" in ${environment} is shorter than ${hours} hours, so every start may miss it.`;
          say(`::warning::${oneLine(what)} Let the workflow start more often.`);
        }
        return isRefreshDue(window, now, hours) ? [{ environment, connection: name }] : [];
      }),
    );
}

function listIn(json: string): unknown[] {
  try {
    return [JSON.parse(json)].flat();
  } catch {
    throw new UsageError(`${json} is no list of environments.`, 'Write LAKEPLAN_ENVIRONMENTS as ["dev", "prod"].');
  }
}

/** Puts the inventory that the working tree has on a pull request, with the review of it. */
export async function proposeInventory(root: string, { environment, connection }: InventoryName): Promise<void> {
  const github = gitHubFrom(process.env, say);
  const path = inventoryPath(environment, connection);
  const content = existsSync(join(root, path)) ? readFileSync(join(root, path), 'utf8') : '';
  const found = readInventory(path, content).inventory;
  if (!found) throw new UserError(`${path} holds no inventory.`, 'Run `lakeplan inventory` first.');
  const checkout = checkoutOf(root, 'HEAD');
  const committed = filesAt(root, checkout, (one) => one === path).get(path);
  const known = committed && readInventory(path, committed).inventory;
  const parts = [...checkout.folder.split('/').filter(Boolean), environment, connection];
  const { did, open } = await keepProposal(github, {
    branch: `lakeplan-inventory/${parts.map((part) => fitted(part, MAX_BRANCH_PART)).join('/')}`,
    title: oneLine(`Refresh the inventory of ${connection} in ${environment}`),
    body:
      `The database behind ${code(connection)} in ${code(environment)} differs from ${code(path)}. ` +
      'The comment says what that does to each plan. Runs already see the database as it is now.\n\n' +
      'If a plan must change too, push to this branch. The workflow Inventory then leaves the branch alone.',
    parent: checkout.head,
    path: checkout.folder + path,
    content: isWorthProposing(known, found) ? content : undefined,
  });
  say(did);
  if (!open) return;
  const review = { ...(await reviewOfWorkingTree(root, { base: 'HEAD' })).review, uncommitted: false };
  say(await publishReview(new GitHub({ ...github.context, ...open }, say), review, checkout.folder));
  await reportValidation(github, open.commit, review.verdict !== 'invalid');
}
