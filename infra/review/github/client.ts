import { setTimeout } from 'node:timers/promises';
import { Octokit } from '@octokit/rest';
import { UserError } from '../../plan/errors.js';
import { type GitHubContext, gitHubContext } from './context.js';

const ATTEMPTS = 4;
const LONGEST_WAIT_SECONDS = 120;
/** What GitHub asks for where a rate limit names no time. */
const UNSTATED_WAIT_SECONDS = 60;
const REQUEST_TIMEOUT_MS = 30_000;
const ACTIONS_BOT = 'github-actions[bot]';

/** The token may read but not write, as on a pull request from a fork. */
export class ReadOnlyToken extends UserError {}

interface Failure {
  readonly status: number;
  readonly message: string;
  readonly response?: { readonly headers: Readonly<Record<string, string | undefined>> };
}

interface Post {
  readonly body?: string | null;
  readonly user: { readonly login: string; readonly type?: string } | null;
}

export function gitHubFrom(variables: NodeJS.ProcessEnv, say: (message: string) => void): GitHub {
  return new GitHub(gitHubContext(variables), say);
}

export class GitHub {
  readonly api: Octokit;

  constructor(
    readonly context: GitHubContext,
    private readonly say: (message: string) => void,
  ) {
    const quiet = (): void => {};
    this.api = new Octokit({
      auth: context.token,
      baseUrl: context.apiUrl,
      userAgent: 'lakeplan',
      log: { debug: quiet, info: quiet, warn: quiet, error: quiet },
      request: {
        fetch: (url: string, init: RequestInit) =>
          fetch(url, { ...init, signal: AbortSignal.timeout(REQUEST_TIMEOUT_MS) }),
      },
    });
    this.api.hook.after('request', ({ data }) => {
      if (typeof data !== 'string' || data === '') return;
      throw new UserError(`${context.apiUrl} does not answer as GitHub's API does.`, 'Check GITHUB_API_URL.');
    });
  }

  /**
   * Does `work`, and all of it again after a passing fault. A write that was answered with an error may have gone
   * through, so repeating the one request, as Octokit's plugins do, could post twice; repeating the search cannot.
   */
  async persist<T>(work: () => Promise<T>): Promise<T> {
    for (let attempt = 1; ; attempt++) {
      try {
        return await work();
      } catch (error) {
        if (!isFailure(error)) throw error;
        const seconds = pauseAfter(error, attempt);
        if (attempt === ATTEMPTS || seconds > LONGEST_WAIT_SECONDS) throw this.explained(error);
        this.say(
          `GitHub ${error.response ? `answered ${error.status}` : 'did not answer'}. Trying again in ${seconds} s.`,
        );
        await setTimeout(seconds * 1000);
      }
    }
  }

  /** The posts that start with `marker` and that a workflow or this token wrote. Anyone can paste the marker into their own. */
  async own<P extends Post>(posts: readonly P[], marker: string): Promise<P[]> {
    const marked = posts.filter((post) => post.body?.startsWith(marker.trimEnd()));
    const byWorkflows = marked.filter(({ user }) => user?.login === ACTIONS_BOT);
    if (byWorkflows.length > 0 || marked.length === 0) return byWorkflows;
    const login = await this.login();
    return marked.filter(({ user }) =>
      login ? user?.login === login : user?.type === 'Bot' || user?.login.endsWith('[bot]'),
    );
  }

  /** Undefined for the token of a workflow or an app, which may not ask. */
  private async login(): Promise<string | undefined> {
    try {
      return (await this.api.users.getAuthenticated()).data.login;
    } catch (error) {
      if (isFailure(error) && error.status < 500 && !isRateLimit(error)) return undefined;
      throw error;
    }
  }

  private explained(failure: Failure): UserError {
    const { status, response } = failure;
    const message = failure.message.replace(/\s+/g, ' ').slice(0, 200);
    if (!response) return new UserError(`${this.context.apiUrl} could not be reached: ${message}.`, 'Try again.');
    const what = `GitHub answered ${status}: ${message}.`;
    if (status >= 500 || isRateLimit(failure)) return new UserError(what, 'Try again later.');
    if (status === 403) return new ReadOnlyToken(what, "Check the job's `permissions`.");
    return new UserError(what, 'Check GITHUB_TOKEN and GITHUB_REPOSITORY.');
  }
}

function isFailure(error: unknown): error is Failure {
  return error instanceof Error && error.name === 'HttpError';
}

function isRateLimit({ status, message, response }: Failure): boolean {
  const { 'retry-after': retryAfter, 'x-ratelimit-remaining': remaining } = response?.headers ?? {};
  return status === 429 || (status === 403 && (!!retryAfter || remaining === '0' || /rate limit/i.test(message)));
}

/** In seconds; infinite where trying again cannot help. */
function pauseAfter(failure: Failure, attempt: number): number {
  const headers = failure.response?.headers ?? {};
  const asked = Number(headers['retry-after']);
  if (asked >= 0) return asked;
  if (!isRateLimit(failure)) return failure.status >= 500 ? attempt : Infinity;
  const untilReset = Math.ceil(Number(headers['x-ratelimit-reset']) - Date.now() / 1000) + 1;
  return headers['x-ratelimit-remaining'] === '0' && !Number.isNaN(untilReset)
    ? Math.max(untilReset, 0)
    : UNSTATED_WAIT_SECONDS;
}
