import type { GitHub } from './client.js';
import { markerFor } from './comment.js';

const TITLE = 'AWS differs from the plans';
const MARKER = markerFor('drift');

/** Keeps one issue open while there is something to `attend` to, and closes it afterwards. Answers what it did. */
export function keepDriftIssue(github: GitHub, markdown: string, attend: boolean): Promise<string> {
  const { api, context } = github;
  const body = MARKER + markdown;
  return github.persist(async () => {
    const listed = await api.paginate(api.issues.listForRepo, { ...context.repository, state: 'open', per_page: 100 });
    const issues = listed.filter((issue) => !issue.pull_request);
    const [open] = await github.own(issues, MARKER);
    if (!open && !attend) return 'No drift.';
    if (!open) {
      const { data } = await api.issues.create({ ...context.repository, title: TITLE, body });
      return `Opened issue ${data.number}.`;
    }
    const issue = { ...context.repository, issue_number: open.number };
    if (attend) {
      await api.issues.update({ ...issue, body });
      return `Updated issue ${open.number}.`;
    }
    // The body stays, as the record of what had drifted.
    await api.issues.update({ ...issue, state: 'closed', state_reason: 'completed' });
    return `No drift. Closed issue ${open.number}.`;
  });
}
