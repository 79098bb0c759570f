import type { Command } from 'commander';
import type { Review } from '../infra/review/model.js';
import { examples, rootOf } from './cli/options.js';
import { EXIT, print, say } from './cli/output.js';
import type { ReviewOptions } from './cli/working-tree.js';

interface Options extends ReviewOptions {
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
  const { reviewAsMarkdown } = await import('../infra/review/markdown/comment.js');
  const { reviewOfWorkingTree } = await import('./cli/working-tree.js');
  const { review: result, folder } = await reviewOfWorkingTree(rootOf(command), options);

  // The Actions runner takes `##[` for the start of a command, anywhere in a line.
  if (options.json) print(JSON.stringify(result, undefined, 2).replaceAll('##[', '##\\u005b'));
  else print(reviewAsMarkdown(result));
  if (options.post) await post(result, folder, options.json ? say : print);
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
