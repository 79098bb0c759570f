import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { gitHubFrom } from '../../../infra/review/github/client.js';
import { markerFor } from '../../../infra/review/github/comment.js';
import { publishDeploy, publishDrift, publishReview, staleness } from '../../../infra/review/github/publish.js';
import { readDeployOutcome, readStates } from '../../../infra/review/results.js';
import { aFolder, writeFiles } from '../../support/repository.js';
import { extract, files, reviewOf } from '../support/changes.js';
import { aGitHub, BOT, PERSON, PULL_REQUEST } from '../support/github.js';

const HEAD = '1234567'.padEnd(40, '0');
const plansNamed = (...names: string[]) =>
  Object.fromEntries(names.map((name) => [name, extract([{ from: `public.${name}` }])]));
const adding = (...names: string[]) => reviewOf(files(), files({ plans: plansNamed(...names) })).data;
const client = (variables: object) => gitHubFrom(variables, () => {});
const post = (github, review = adding('sales'), folder = '') =>
  publishReview(client(github.onPullRequest(HEAD)), review, folder);
const aComment = (id: number, user: object, body: string) => ({ id, on: PULL_REQUEST, user, body });

describe('the review', () => {
  test("among 130 comments, the bot's is edited and a person's copy of its marker is not", async () => {
    const github = await aGitHub();
    for (let id = 1; id <= 130; id++) github.comments.push(aComment(id, PERSON, 'Looks fine'));
    const marked = `${markerFor('review')}Earlier`;
    for (const [id, user] of [
      [7, PERSON],
      [120, BOT],
      [125, PERSON],
    ] as const)
      github.comments[id - 1] = aComment(id, user, marked);
    await post(github);
    expect(github.comments).toHaveLength(130);
    expect(github.comments.filter(({ body }) => body.includes('commit 1234567')).map(({ id }) => id)).toEqual([120]);
  });

  test('a personal token finds its own comment again, and each folder has its own', async () => {
    const github = await aGitHub({ user: PERSON });
    await post(github, adding('sales'));
    await post(github, adding('other'), 'team/');
    await post(github, adding('stock'));
    expect(github.comments.map(({ body }) => /Plan `(\w+)`/.exec(body)[1])).toEqual(['stock', 'other']);
  });

  test.each([
    ["an app's token", { login: 'deployer[bot]' }, { login: 'deployer[bot]' }],
    ["a personal token that follows a workflow's", PERSON, BOT],
  ])('%s edits the comment, also after its line ends have changed', async (_what, user, author) => {
    const github = await aGitHub({ user });
    const marked = markerFor('review').replace('\n', '\r\n');
    github.comments.push(aComment(1, author, marked), aComment(2, { login: 'visitor', type: 'User' }, marked));
    await post(github);
    expect(github.comments.map(({ body }) => body.includes('commit 1234567'))).toEqual([true, false]);
  });

  test('an address that answers with a web page is named', async () => {
    const github = await aGitHub();
    github.faults.push({ method: 'GET', status: 200, headers: { 'content-type': 'text/html' } });
    await expect(post(github)).rejects.toThrow("/api/v3 does not answer as GitHub's API does");
  });

  test('a review that is too long is cut for the comment, and whole in the job summary', async () => {
    const github = await aGitHub();
    await post(github, adding(...Array.from({ length: 100 }, (_, index) => `plan_${index}`)));
    expect(github.comments[0].body).toContain(
      '[job summary](https://github.example.com/acme/migrations/actions/runs/99)',
    );
    expect(github.summary().match(/^### Plan/gm)).toHaveLength(100);
  });

  test("with a fork's read-only token it goes to the job summary", async () => {
    const github = await aGitHub({ readOnly: true });
    expect(await post(github)).toContain('The review is in the job summary.');
    expect([github.comments, github.summary()]).toEqual([[], expect.stringContaining('### Plan `sales` added')]);
  });

  test.each([
    [
      'a secondary rate limit',
      { status: 403, headers: { 'retry-after': '1' }, body: { message: 'You have exceeded a secondary rate limit' } },
    ],
    ['a used-up rate limit', { status: 403, headers: { 'x-ratelimit-remaining': '0', 'x-ratelimit-reset': '1' } }],
    ['a bare 429', { status: 429, headers: { 'retry-after': '0' } }],
    ['a 502 for a post that went through', { status: 502, lands: true }],
  ])('after %s there is exactly one comment', async (_what, fault) => {
    const github = await aGitHub();
    github.faults.push({ method: 'POST', ...fault });
    await post(github);
    expect([github.faults, github.comments.length]).toEqual([[], 1]);
  });

  test('a rate limit that lasts an hour is an error, and is not taken for a fork', async () => {
    const github = await aGitHub();
    const headers = { 'x-ratelimit-remaining': '0', 'x-ratelimit-reset': `${Math.round(Date.now() / 1000) + 3600}` };
    github.faults.push({ method: 'GET', status: 403, headers, body: { message: 'API rate limit exceeded' } });
    await expect(post(github)).rejects.toThrow('GitHub answered 403: API rate limit exceeded');
    expect(github.summary()).toContain('### Plan `sales` added');
  });
});

describe('a deploy', () => {
  test('that left no result is reported as failed, and a second try replaces the report', async () => {
    const github = await aGitHub();
    const report = (outcome) => publishDeploy(client(github.onMerge(HEAD)), 'prod', outcome);
    await report(readDeployOutcome(join(aFolder(), 'missing.json')));
    expect(github.comments[0].body).toContain('## ❌ The deploy to `prod` failed');
    await report({ status: 'unchanged', changes: [], started: ['sales'] });
    expect(github.comments.map(({ body }) => body)).toEqual([
      expect.stringMatching(/was up to date.*Started `sales`/s),
    ]);
  });

  test('of a commit that the branch has left behind is stale', async () => {
    const github = await aGitHub();
    const variables = github.onMerge(HEAD);
    expect(await staleness(client(variables))).toBeUndefined();
    github.main = 'abcdef0'.padEnd(40, '0');
    expect(await staleness(client(variables))).toContain('Commit 1234567 is stale: main has moved on to abcdef0');
  });
});

test('one issue is opened for drift, kept while an environment cannot be checked, and closed', async () => {
  const github = await aGitHub();
  github.issues.push({ number: 1, state: 'open', user: PERSON, body: markerFor('drift') });
  const clean = { drift: [], pending: [] };
  const gone = { address: 'aws_glue_job.plan_sales', plan: 'sales', action: 'delete', attributes: [] };
  const report = (prod: object | string) =>
    publishDrift(
      client(github.onMerge(HEAD)),
      readStates([writeFiles(aFolder(), { 'dev.json': clean, 'prod.json': prod })]),
    );
  expect(await report(clean)).toBe('No drift.');
  expect(await report({ drift: [gone], pending: [{ ...gone, action: 'create' }] })).toBe('Opened issue 2.');
  expect(github.issues[1].body).toContain('| `sales` | `aws_glue_job.plan_sales` | **deleted** |');
  expect(await report('')).toBe('Updated issue 2.');
  expect(github.issues[1].body).toContain('### `prod`\n\nIt could not be checked');
  expect(await report(clean)).toBe('No drift. Closed issue 2.');
  expect(github.issues.map(({ state }) => state)).toEqual(['open', 'closed']);
});
