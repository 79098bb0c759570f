import { checkRepository, isRepositoryFile, readRepositoryFiles } from '../../infra/plan/index.js';
import { checkoutOf, filesAt } from '../../infra/review/git.js';
import type { Review } from '../../infra/review/model.js';
import { readPastRuns, readTerraformPlans } from '../../infra/review/results.js';
import { reviewChange } from '../../infra/review/review.js';
import { localRuns, runsByPlan } from './past-runs.js';

export interface ReviewOptions {
  readonly base: string;
  readonly terraformPlan?: readonly string[];
  readonly pastRuns?: readonly string[];
}

/** `folder` is the plan repository's path inside the git repository. */
export async function reviewOfWorkingTree(
  root: string,
  options: ReviewOptions,
): Promise<{ review: Review; folder: string }> {
  const now = new Date();
  const checkout = checkoutOf(root, options.base);
  const before = checkRepository({ root, contents: filesAt(root, checkout, isRepositoryFile) }, now);
  const after = checkRepository(readRepositoryFiles(root, { inventories: true }), now);
  const onAws = after.repository.environments.filter(({ aws }) => aws).map(({ name }) => name);
  const terraform = readTerraformPlans(options.terraformPlan ?? [], onAws);
  const pastRuns = runsByPlan([...(await localRuns(after.repository)), ...readPastRuns(options.pastRuns ?? [])]);
  return { review: reviewChange({ before, after, checkout, terraform, pastRuns, now }), folder: checkout.folder };
}
