// Reviews of one set of files against another, with no git in between.
import MarkdownIt from 'markdown-it';
import { expect } from 'vitest';
import { checkRepository } from '../../../infra/plan/index.js';
import { reviewAsMarkdown } from '../../../infra/review/markdown/comment.js';
import { reviewChange } from '../../../infra/review/review.js';

/** A Monday. */
export const NOW = new Date('2027-03-01T12:00:00Z');
export const SHOP = { url: 'jdbc:postgresql://db.example.com:5432/shop', secret: 'prod/shop', maxConnections: 8 };
export const AWS = { account: '123456789012', region: 'eu-west-1', stateBucket: 'acme-state' };
export const NIGHTLY = { cron: '0 2 * * *', timezone: 'Europe/London' };

export function extract(tables: object[], settings = {}) {
  return { kind: 'extract', source: 'shop', target: { database: 'raw' }, tables, ...settings };
}

/** The files of a repository with the AWS environment `prod`. `shop` adds to the settings of that connection. */
export function files({ plans = {}, shop = {}, connections = {}, prod = {}, guardrails = undefined, other = {} } = {}) {
  const environment = {
    lake: 's3://acme-lake',
    aws: AWS,
    maskKey: 'prod/mask-key',
    connections: {
      shop: { ...SHOP, ...shop },
      events: { url: 's3://acme-raw/json' },
      changes: { url: 'kafka://broker.example.com:9092' },
      warehouse: { url: 'jdbc:postgresql://dw.example.com:5432/dw', secret: 'prod/dw' },
      ...connections,
    },
  };
  return {
    'plans/environments/prod.yaml': { ...environment, ...prod },
    ...Object.fromEntries(Object.entries(plans).map(([name, plan]) => [`plans/${name}.yaml`, plan])),
    ...(guardrails && { 'policies/guardrails.yaml': guardrails }),
    ...other,
  };
}

function checked(contents: object) {
  const texts = Object.entries(contents).map(([path, content]) => [
    path,
    typeof content === 'string' || content instanceof Uint8Array ? content : JSON.stringify(content),
  ]);
  return checkRepository({ root: '/repository', contents: new Map(texts) }, NOW);
}

export function reviewOf(before: object, after: object, { terraform = [], pastRuns = [], valid = true } = {}) {
  const sides = { before: checked(before), after: checked(after) };
  const errors = [...sides.before.diagnostics, ...sides.after.diagnostics].filter((one) => one.severity === 'error');
  if (valid) expect(errors).toEqual([]);
  const checkout = { base: 'b'.repeat(40), head: 'a'.repeat(40), uncommitted: false, folder: '', changedChecks: [] };
  const data = reviewChange({ ...sides, checkout, terraform, pastRuns: () => pastRuns, now: NOW });
  const alerts = (kind: string) => data.alerts.filter((alert) => alert.kind === kind).map((alert) => alert.message);
  return { data, alerts, markdown: reviewAsMarkdown(data) };
}

/** The review of an edit to the one plan, `sales`. */
export function reviewOfEdit(before: object, after: object, options = {}) {
  return reviewOf(files({ plans: { sales: before } }), files({ plans: { sales: after } }), options);
}

export function asHtml(markdown: string) {
  return new MarkdownIt({ html: true, linkify: true }).render(markdown);
}
