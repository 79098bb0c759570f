// What GitHub Actions tells a step through its variables.
import { appendFileSync, readFileSync } from 'node:fs';
import { UsageError } from '../../plan/errors.js';

export interface GitHubContext {
  readonly apiUrl: string;
  readonly token: string;
  readonly repository: { readonly owner: string; readonly repo: string };
  readonly pullRequest?: number;
  /** On a pull request, the last commit of its branch, not the trial merge that is checked out. */
  readonly commit?: string;
  readonly branch?: string;
  /** The page of this workflow run. */
  readonly runUrl?: string;
  readonly summaryFile?: string;
}

interface Event {
  readonly number?: number;
  readonly pull_request?: { readonly number?: number; readonly head?: { readonly sha?: string } };
  readonly issue?: { readonly number?: number };
}

const SET_BY_ACTIONS = 'GitHub Actions sets it; elsewhere, set it yourself.';

export function gitHubContext(variables: NodeJS.ProcessEnv): GitHubContext {
  const token = variables.GITHUB_TOKEN || variables.GH_TOKEN;
  if (!token) throw new UsageError('GITHUB_TOKEN is not set.', 'In a workflow, pass `github.token` in `env`.');
  const [, owner, repo] = /^([^/]+)\/([^/]+)$/.exec(variables.GITHUB_REPOSITORY ?? '') ?? [];
  if (!owner || !repo) throw new UsageError('GITHUB_REPOSITORY is not set to owner/name.', SET_BY_ACTIONS);
  const event = readEvent(variables.GITHUB_EVENT_PATH);
  const inRef = /^refs\/pull\/(\d+)\//.exec(variables.GITHUB_REF ?? '')?.[1];
  const server = variables.GITHUB_SERVER_URL || 'https://github.com';
  return {
    apiUrl: (variables.GITHUB_API_URL || 'https://api.github.com').replace(/\/+$/, ''),
    token,
    repository: { owner, repo },
    pullRequest: Number(event.pull_request?.number ?? event.number ?? event.issue?.number ?? inRef) || undefined,
    commit: event.pull_request?.head?.sha ?? (variables.GITHUB_SHA || undefined),
    branch: /^refs\/heads\/(.+)/.exec(variables.GITHUB_REF ?? '')?.[1],
    runUrl: variables.GITHUB_RUN_ID ? `${server}/${owner}/${repo}/actions/runs/${variables.GITHUB_RUN_ID}` : undefined,
    summaryFile: variables.GITHUB_STEP_SUMMARY || undefined,
  };
}

function readEvent(path: string | undefined): Event {
  try {
    return (path && JSON.parse(readFileSync(path, 'utf8'))) || {};
  } catch {
    throw new UsageError(`GITHUB_EVENT_PATH names ${path}, which is not a JSON file.`, SET_BY_ACTIONS);
  }
}

/** Shows Markdown on the page of the workflow run, which needs no permission. */
export function addToSummary({ summaryFile }: GitHubContext, markdown: string): void {
  if (summaryFile) appendFileSync(summaryFile, `${markdown}\n`);
}
