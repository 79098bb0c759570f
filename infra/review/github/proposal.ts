// A pull request that a workflow keeps, with a new version of one file.
import { UserError } from '../../plan/errors.js';
import { type GitHub, ReadOnlyToken } from './client.js';

export interface Proposal {
  readonly branch: string;
  readonly title: string;
  readonly body: string;
  /** The commit of the workflow's branch that it builds on. */
  readonly parent: string;
  /** From the top of the git repository. */
  readonly path: string;
  /** Undefined: there is nothing to propose, or no longer. */
  readonly content?: string;
}

export interface Proposed {
  /** What was done, for the log. */
  readonly did: string;
  /** Where the pull request now holds just this proposal. */
  readonly open?: { readonly pullRequest: number; readonly commit: string };
}

export async function keepProposal(github: GitHub, proposal: Proposal): Promise<Proposed> {
  try {
    return await github.persist(() => propose(github, proposal));
  } catch (error) {
    if (!(error instanceof ReadOnlyToken)) throw error;
    throw new UserError(
      error.message,
      "In the repository's settings for Actions, allow them to create pull requests, and check the job's `permissions`.",
    );
  }
}

async function propose(github: GitHub, proposal: Proposal): Promise<Proposed> {
  const { api, context } = github;
  const { repository } = context;
  const { branch, title, body, parent, path, content } = proposal;
  const [pull] = (await api.pulls.list({ ...repository, state: 'open', head: `${repository.owner}:${branch}` })).data;
  const head = pull && (await api.git.getCommit({ ...repository, commit_sha: pull.head.sha })).data;
  // People add the masks that a new column needs to this very branch. Their commits, and an amended one, lack the mark.
  if (head && !head.message.includes(markOf(head.tree.sha))) {
    return { did: `Somebody has pushed to pull request ${pull.number}, so it stays as it is.` };
  }
  if (content === undefined) {
    if (!pull) return { did: 'There is nothing to propose.' };
    await api.pulls.update({ ...repository, pull_number: pull.number, state: 'closed' });
    return { did: `There is nothing to propose any more. Closed pull request ${pull.number}.` };
  }
  const base_tree = (await api.git.getCommit({ ...repository, commit_sha: parent })).data.tree.sha;
  const entry = { path, content, mode: '100644', type: 'blob' } as const;
  const tree = (await api.git.createTree({ ...repository, base_tree, tree: [entry] })).data.sha;
  if (pull && head?.tree.sha === tree) {
    return { did: `Pull request ${pull.number} is up to date.`, open: { pullRequest: pull.number, commit: head.sha } };
  }
  const message = `${title}\n\n${markOf(tree)}`;
  const commit = (await api.git.createCommit({ ...repository, message, tree, parents: [parent] })).data.sha;
  await moveBranch(github, branch, commit);
  const base = context.branch ?? 'main';
  const { number } = pull ?? (await api.pulls.create({ ...repository, title, body, head: branch, base })).data;
  return { did: `${pull ? 'Updated' : 'Opened'} pull request ${number}.`, open: { pullRequest: number, commit } };
}

function markOf(tree: string): string {
  return `Lakeplan-Tree: ${tree}`;
}

async function moveBranch({ api, context }: GitHub, branch: string, sha: string): Promise<void> {
  const { repository } = context;
  const ref = `heads/${branch}`;
  const { data } = await api.git.listMatchingRefs({ ...repository, ref });
  if (data.some((one) => one.ref === `refs/${ref}`)) await api.git.updateRef({ ...repository, ref, sha, force: true });
  else await api.git.createRef({ ...repository, ref: `refs/${ref}`, sha });
}

/** Gives a commit the check that the workflow Review would, so that a branch that requires it can take the commit. */
export async function reportValidation(github: GitHub, sha: string, isValid: boolean): Promise<void> {
  const { repository, runUrl } = github.context;
  const outcome = isValid
    ? ({ state: 'success', description: 'The plans are valid.' } as const)
    : ({ state: 'failure', description: 'The plans have errors. The comment lists them.' } as const);
  await github.persist(() =>
    github.api.repos.createCommitStatus({ ...repository, sha, context: 'Validate', target_url: runUrl, ...outcome }),
  );
}
