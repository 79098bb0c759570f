import type { Review } from '../model.js';
import { type Section, sectionsOf } from './sections.js';
import { summaryOf } from './summary.js';
import { names, paragraphs } from './text.js';

const ITEMS_TRIED = [Infinity, 200, 100, 50, 20, 10, 5, 2, 1, 0];
/** Of the limit, what the summary may take before its lists are shortened. */
const SUMMARY_SHARE = 0.8;

export interface Limit {
  readonly bytes: number;
  /** Markdown that says where the whole review is. */
  readonly rest: string;
}

/** The review as Markdown. Over the `limit`, details go first, then whole sections; the summary always stays. */
export function reviewAsMarkdown(review: Review, limit?: Limit): string {
  if (review.verdict === 'unchanged') return `No changes to plans, environments or guardrails (${stamp(review)}).`;
  const footer = `<sub>Reviewed by lakeplan: ${stamp(review)}.${withoutTerraform(review)}</sub>`;
  const sections = sectionsOf(review);
  const whole = paragraphs(summaryOf(review, Infinity), sections.map(sectionText).join('\n\n'), footer);
  if (!limit || size(whole) <= limit.bytes) return whole;
  const most = ITEMS_TRIED.find((items) => size(summaryOf(review, items)) <= limit.bytes * SUMMARY_SHARE) ?? 0;
  const top = paragraphs(summaryOf(review, most), `> **This review is too long to show whole.** ${limit.rest}`);
  const kept = thatFit(sections, limit.bytes - size(top) - size(footer));
  return paragraphs(top, kept.map(sectionText).join('\n\n'), footer);
}

function thatFit(sections: readonly Section[], bytes: number): Section[] {
  let left = bytes;
  const fits = (text: string): boolean => {
    if (size(text) > left) return false;
    left -= size(text);
    return true;
  };
  return sections
    .filter(({ start }) => fits(start))
    .map((section) => ({ ...section, details: section.details?.filter(fits) }));
}

function sectionText({ start, details = [] }: Section): string {
  return paragraphs(start, details.filter(Boolean).join('\n\n'));
}

/** With the blank line that follows it. */
function size(text: string): number {
  return Buffer.byteLength(text) + 2;
}

function stamp({ commit, base, uncommitted }: Review): string {
  return `commit ${shortCommit(commit)}${uncommitted ? ' with uncommitted changes' : ''}, compared with ${shortCommit(base)}`;
}

function withoutTerraform({ plans, terraform }: Review): string {
  const onAws = plans.flatMap(({ deployments }) =>
    deployments.filter((one) => one.onAws).map((one) => one.environment),
  );
  const missing = [...new Set(onAws)].filter(
    (name) => !terraform.some(({ environment = name }) => environment === name),
  );
  return missing.length > 0 ? ` Terraform's plan for ${names(missing)} is not included.` : '';
}

export function shortCommit(commit: string): string {
  return commit.slice(0, 7);
}
