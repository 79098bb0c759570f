import type { Command } from 'commander';
import type { Review } from '../infra/review/model.js';
import { examples, rootOf } from './cli/options.js';
import { EXIT, print, say } from './cli/output.js';

interface Options {
  readonly base: string;
  readonly terraformPlan?: readonly string[];
  readonly pastRuns?: readonly string[];
  readonly post?: boolean;
  readonly json?: boolean;
}

export function register(program: Command): void {
  program
    .command('review')
    .description('say what merging the working tree does to the sources, the lake and the bill')
    .requiredOption('--base <ref>', 'the branch to merge into; the comparison is with the merge base')
    .option('--terraform-plan <json...>', "add Terraform's actions: `terraform show -json`, or a folder of <env>.json")
    .option('--past-runs <json...>', 'estimate costs on AWS from what `report runs` printed: files, or a folder')
    .option('--post', 'keep the review as one comment on the pull request, and annotate findings')
    .option('--json', 'print the review as JSON')
    .addHelpText('after', examples('review --base main', 'review --base origin/main --terraform-plan prod.json --post'))
    .action(review);
}

async function review(options: Options, command: Command): Promise<void> {
  const { checkRepository, isRepositoryFile, readRepositoryFiles } = await import('../infra/plan/index.js');
  const { checkoutOf, filesAt } = await import('../infra/review/git.js');
  const { reviewAsMarkdown } = await import('../infra/review/markdown/comment.js');
  const { readPastRuns, readTerraformPlans } = await import('../infra/review/results.js');
  const { reviewChange } = await import('../infra/review/review.js');
  const { localRuns, runsByPlan } = await import('./cli/past-runs.js');

  const [root, now] = [rootOf(command), new Date()];
  const checkout = checkoutOf(root, options.base);
  const before = checkRepository({ root, contents: filesAt(root, checkout, isRepositoryFile) }, now);
  const after = checkRepository(readRepositoryFiles(root, { inventories: true }), now);
  const onAws = after.repository.environments.filter(({ aws }) => aws).map(({ name }) => name);
  const terraform = readTerraformPlans(options.terraformPlan ?? [], onAws);
  const pastRuns = runsByPlan([...(await localRuns(after.repository)), ...readPastRuns(options.pastRuns ?? [])]);
  const result = reviewChange({ before, after, checkout, terraform, pastRuns, now });

  // The Actions runner takes `##[` for the start of a command, anywhere in a line.
  if (options.json) print(JSON.stringify(result, undefined, 2).replaceAll('##[', '##\\u005b'));
  else print(reviewAsMarkdown(result));
  if (options.post) await post(result, checkout.folder, options.json ? say : print);
  process.exitCode = result.verdict === 'invalid' ? EXIT.failed : EXIT.done;
}

/** @param issue writes a workflow command. The runner reads them from either stream. */
async function post(result: Review, folder: string, issue: (line: string) => void): Promise<void> {
  const { annotation } = await import('../infra/review/github/annotations.js');
  const { gitHubFrom } = await import('../infra/review/github/client.js');
  const { publishReview } = await import('../infra/review/github/publish.js');
  const github = gitHubFrom(process.env, say);
  for (const diagnostic of result.diagnostics) issue(annotation(diagnostic, folder));
  say(await publishReview(github, result, folder));
}
