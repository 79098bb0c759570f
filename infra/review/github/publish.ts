// Puts a review, a deploy's outcome or the drift on GitHub. Each answers with what it did, for the log.
import { UsageError } from '../../plan/errors.js';
import { reviewAsMarkdown, shortCommit } from '../markdown/comment.js';
import { deployAsMarkdown, driftAsMarkdown } from '../markdown/reports.js';
import type { Review } from '../model.js';
import type { DeployOutcome, EnvironmentState } from '../results.js';
import { type GitHub, ReadOnlyToken } from './client.js';
import { BODY_BYTES, keepComment } from './comment.js';
import { addToSummary, type GitHubContext } from './context.js';
import { keepDriftIssue } from './drift-issue.js';

/** GitHub drops a step's summary that is over 1 MiB. */
const SUMMARY_BYTES = 1_000_000;

function pullRequestOf({ pullRequest }: GitHubContext): number {
  if (pullRequest) return pullRequest;
  throw new UsageError(
    '--post finds no pull request.',
    'Run it on a `pull_request` event, or set GITHUB_REF=refs/pull/<number>/merge.',
  );
}

/** @param folder tells apart several plan repositories in one git repository. */
export async function publishReview(github: GitHub, unstamped: Review, folder: string): Promise<string> {
  const { context } = github;
  const pullRequest = pullRequestOf(context);
  const review = { ...unstamped, commit: context.commit ?? unstamped.commit };
  const command = `\`lakeplan review --base ${shortCommit(review.base)}\` prints all of it.`;
  const summary = context.runUrl ? `[job summary](${context.runUrl})` : 'job summary';
  const rest = context.summaryFile ? `The rest is in the ${summary}, and ${command}` : command;
  addToSummary(context, reviewAsMarkdown(review, { bytes: SUMMARY_BYTES, rest: command }));
  try {
    const markdown = reviewAsMarkdown(review, { bytes: BODY_BYTES, rest });
    await keepComment(github, pullRequest, folder ? `review-${folder}` : 'review', markdown);
    return `The review is on pull request ${pullRequest}.`;
  } catch (error) {
    if (!(error instanceof ReadOnlyToken && context.summaryFile)) throw error;
    return 'The token may not comment, as on a pull request from a fork. The review is in the job summary.';
  }
}

export async function publishDeploy(github: GitHub, environment: string, outcome: DeployOutcome): Promise<string> {
  const { api, context } = github;
  const commit = commitOf(context);
  const markdown = deployAsMarkdown(environment, outcome, context);
  addToSummary(context, markdown);
  const { data } = await github.persist(() =>
    api.repos.listPullRequestsAssociatedWithCommit({ ...context.repository, commit_sha: commit, per_page: 100 }),
  );
  const merged =
    data.find((pull) => pull.merge_commit_sha === commit && pull.merged_at) ?? data.find((pull) => pull.merged_at);
  if (!merged) return `No merged pull request holds commit ${shortCommit(commit)}.`;
  await keepComment(github, merged.number, `deploy-${environment}`, markdown);
  return `The outcome is on pull request ${merged.number}.`;
}

export function publishDrift(github: GitHub, states: readonly EnvironmentState[]): Promise<string> {
  const attend = states.some(({ checked, drift, pending }) => !checked || drift.length + pending.length > 0);
  const markdown = attend ? driftAsMarkdown(states, github.context) : 'No drift.';
  addToSummary(github.context, markdown);
  return keepDriftIssue(github, markdown, attend);
}

/** Why the commit must not be deployed, if so: running an old workflow again would undo every merge since. */
export async function staleness(github: GitHub): Promise<string | undefined> {
  const { api, context } = github;
  const [commit, branch] = [commitOf(context), context.branch];
  if (!branch) throw new UsageError('GITHUB_REF names no branch.');
  const { data } = await github.persist(() => api.repos.getBranch({ ...context.repository, branch }));
  if (data.commit.sha === commit) return undefined;
  return `Commit ${shortCommit(commit)} is stale: ${branch} has moved on to ${shortCommit(data.commit.sha)}, whose deploy takes its place.`;
}

function commitOf({ commit }: GitHubContext): string {
  if (!commit) throw new UsageError('GITHUB_SHA is not set.');
  return commit;
}
