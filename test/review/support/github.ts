// As much of GitHub's REST API as lakeplan calls, on loopback, with its paging and its size limit.
import { createHash } from 'node:crypto';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { join } from 'node:path';
import { text } from 'node:stream/consumers';
import { onTestFinished } from 'vitest';
import { aFolder, writeFiles } from '../../support/repository.js';

export const BOT = { login: 'github-actions[bot]', type: 'Bot' };
export const PERSON = { login: 'reviewer', type: 'User' };
export const PULL_REQUEST = 7;
const FORBIDDEN = { status: 403, body: { message: 'Resource not accessible by integration' } };

/** Commits, trees and branches. A commit that it has not been given has an empty tree. */
function aGitDatabase() {
  const [objects, refs] = [new Map(), new Map<string, string>()];
  const store = (object: object) => {
    const sha = createHash('sha1').update(JSON.stringify(object)).digest('hex');
    objects.set(sha, { ...object, sha });
    return { sha };
  };
  const commit = (sha: string) => objects.get(sha) ?? { sha, message: '', tree: store({ files: {} }) };
  const filesOf = (branch: string) => objects.get(commit(refs.get(`refs/heads/${branch}`)).tree.sha).files;
  function answer(method: string, path: string, body) {
    const [, kind, ...rest] = path.split('/');
    const name = rest.join('/');
    if (kind === 'commits') return body ? store({ ...body, tree: { sha: body.tree } }) : commit(name);
    if (kind === 'trees') {
      const added = Object.fromEntries(body.tree.map((entry) => [entry.path, entry.content]));
      return store({ files: { ...objects.get(body.base_tree).files, ...added } });
    }
    if (kind === 'matching-refs')
      return [...refs.keys()].filter((ref) => ref.startsWith(`refs/${name}`)).map((ref) => ({ ref }));
    return void refs.set(method === 'POST' ? body.ref : `refs/${name}`, body.sha);
  }
  return { refs, filesOf, answer };
}

/** @param user whose token the client holds. */
export async function aGitHub({ user = BOT, readOnly = false } = {}) {
  const state = { comments: [], issues: [], pulls: [], statuses: [], main: '', requests: [] as string[] };
  const git = aGitDatabase();
  /** Answers given in place of the next requests of a method. With `lands`, the request takes effect all the same. */
  const faults: { method: string; status: number; headers?: object; body?: object; lands?: boolean }[] = [];

  function route(method: string, url: URL, body) {
    const page = (items: object[]) => {
      const [size, number] = [+(url.searchParams.get('per_page') ?? 30), +(url.searchParams.get('page') ?? 1)];
      url.searchParams.set('page', `${number + 1}`);
      const headers = number * size < items.length ? { link: `<${url}>; rel="next"` } : {};
      return { status: 200, headers, body: items.slice((number - 1) * size, number * size) };
    };
    const add = (list: object[], fields: object) => {
      list.push({ id: list.length + 1, number: list.length + 1, user, ...body, ...fields });
      return { status: 201, body: list.at(-1) };
    };
    if (url.pathname === '/api/v3/user') return user.login.endsWith('[bot]') ? FORBIDDEN : { status: 200, body: user };
    if (method !== 'GET' && readOnly) return FORBIDDEN;
    if (body?.body?.length > 65_536) return { status: 422, body: { message: 'Body is too long' } };
    const path = url.pathname.replace('/api/v3/repos/acme/migrations/', '');
    const id = Number(/\/(\d+)(\/|$)/.exec(path)?.[1]);
    if (path.startsWith('git/')) return { status: 200, body: git.answer(method, decodeURIComponent(path), body) };
    const withHead = (pull) => ({ ...pull, head: { sha: git.refs.get(`refs/heads/${pull.head}`) } });
    const routes = {
      [`GET issues/${id}/comments`]: () => page(state.comments.filter((comment) => comment.on === id)),
      [`POST issues/${id}/comments`]: () => add(state.comments, { on: id }),
      [`PATCH issues/comments/${id}`]: () => ({ status: 200, body: Object.assign(state.comments[id - 1], body) }),
      'GET issues': () => page(state.issues.filter((issue) => issue.state === url.searchParams.get('state'))),
      'POST issues': () => add(state.issues, { state: 'open' }),
      [`PATCH issues/${id}`]: () => ({ status: 200, body: Object.assign(state.issues[id - 1], body) }),
      [`GET commits/${state.main}/pulls`]: () => page(state.pulls),
      'GET pulls': () => page(state.pulls.filter((pull) => pull.state === 'open').map(withHead)),
      'POST pulls': () => add(state.pulls, { state: 'open' }),
      [`GET pulls/${id}`]: () => ({ status: 200, body: withHead(state.pulls[id - 1]) }),
      [`PATCH pulls/${id}`]: () => ({ status: 200, body: Object.assign(state.pulls[id - 1], body) }),
      [`POST statuses/${path.slice(-40)}`]: () => add(state.statuses, { sha: path.slice(-40) }),
      'GET branches/main': () => ({ status: 200, body: { commit: { sha: state.main } } }),
    };
    return routes[`${method} ${path}`]?.() ?? { status: 404, body: { message: 'Not Found' } };
  }

  const server = createServer(async (request, response) => {
    const [url, sent] = [new URL(request.url, origin), await text(request)];
    state.requests.push(`${request.method} ${url.pathname}`);
    const fault = faults[0]?.method === request.method ? faults.shift() : undefined;
    const known = request.headers.authorization === 'token test-token';
    const routed = known && (!fault || fault.lands) && route(request.method, url, sent ? JSON.parse(sent) : undefined);
    const { status, headers, body } = fault ?? (routed || { status: 401, body: { message: 'Bad credentials' } });
    response.writeHead(status, { 'content-type': 'application/json', ...headers }).end(JSON.stringify(body ?? {}));
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => void server.close());
  const origin = `http://127.0.0.1:${server.address().port}`;
  const folder = writeFiles(aFolder(), { 'summary.md': '' });
  const variables = {
    GITHUB_API_URL: `${origin}/api/v3`,
    GITHUB_SERVER_URL: 'https://github.example.com',
    GITHUB_TOKEN: 'test-token',
    GITHUB_REPOSITORY: 'acme/migrations',
    GITHUB_RUN_ID: '99',
    GITHUB_STEP_SUMMARY: join(folder, 'summary.md'),
    GITHUB_EVENT_PATH: join(folder, 'event.json'),
  };

  return Object.assign(state, {
    faults,
    git,
    summary: () => readFileSync(variables.GITHUB_STEP_SUMMARY, 'utf8'),
    /** The variables of a workflow on the pull request. */
    onPullRequest(head: string) {
      writeFiles(folder, { 'event.json': { pull_request: { number: PULL_REQUEST, head: { sha: head } } } });
      return { ...variables, GITHUB_REF: `refs/pull/${PULL_REQUEST}/merge`, GITHUB_SHA: 'f'.repeat(40) };
    },
    /** Merges the pull request as `commit`, and answers with the variables of a workflow on main. */
    onMerge(commit: string) {
      state.main = commit;
      state.pulls = [{ number: PULL_REQUEST, merged_at: '2027-03-01T12:00:00Z', merge_commit_sha: commit }];
      writeFiles(folder, { 'event.json': { after: commit } });
      return { ...variables, GITHUB_REF: 'refs/heads/main', GITHUB_SHA: commit };
    },
  });
}
