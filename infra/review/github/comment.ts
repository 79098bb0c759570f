import type { GitHub } from './client.js';

/** GitHub takes 65,536 characters. Counted in bytes, with room for the marker, a text fits however it counts. */
export const BODY_BYTES = 65_000;

/** Hidden at the start of what lakeplan posts, so that it finds it again. */
export function markerFor(topic: string): string {
  return `<!-- lakeplan:${encodeURIComponent(topic)} -->\n`;
}

/** Keeps one comment on a pull request for each topic: the first call writes it, and later ones edit it. */
export function keepComment(github: GitHub, pullRequest: number, topic: string, markdown: string): Promise<void> {
  const { api, context } = github;
  const marker = markerFor(topic);
  const body = marker + markdown;
  const issue = { ...context.repository, issue_number: pullRequest };
  return github.persist(async () => {
    const comments = await api.paginate(api.issues.listComments, { ...issue, per_page: 100 });
    const earlier = (await github.own(comments, marker)).at(-1);
    if (earlier) await api.issues.updateComment({ ...context.repository, comment_id: earlier.id, body });
    else await api.issues.createComment({ ...issue, body });
  });
}
