import { expect, test } from 'vitest';
import { loadRepository } from '../../../infra/plan/index.js';
import { aRepository } from '../../support/repository.js';

/** The plan writes to `<lake>/raw`. */
function load(url: string, table: object, lake = 'lake') {
  const plan = { kind: 'convert', source: 'files', target: { database: 'raw' }, tables: [table] };
  return () => loadRepository(aRepository({ connections: { files: { url } }, plans: { plan }, environment: { lake } }));
}

test.each([
  ['lake/raw', { from: '*' }],
  ['./lake/../lake/raw/', { from: 'Clicks' }],
  ['lake/raw', { from: 'clicks_rejects', name: 'clicks' }],
  ['lake/raw/clicks', { from: 'incoming', name: 'clicks' }],
  ['lake', { from: '*' }],
  ['lake', { from: 'raw/c*' }],
  ['lake', { from: '*/clicks' }],
  ['.', { from: '*' }],
  ['lake', { from: '_lakeplan/ledger' }],
  ['lake/_lakeplan/work', { from: '*' }],
  ['s3://bucket/lake/raw', { from: '*' }, 's3://bucket/lake'],
  ['s3://bucket', { from: '*' }, 's3://bucket'],
])('input at %s with %j overlaps what the plan writes', (url, table, lake?: string) => {
  expect(load(url, table, lake)).toThrow(/overlaps .*lake|overlaps .*bucket/);
});

test.each([
  ['lake/raw_files', { from: '*' }],
  ['lake/raw', { from: 'json/*' }],
  ['lake/landing', { from: '*' }],
  ['lake/raw', { from: 'clicks_json', name: 'clicks' }],
  ['lake', { from: '*', except: ['raw'] }],
  ['lake', { from: 'landing/*' }],
  ['.', { from: '*', except: ['lake', 'plans'] }],
  ['.', { from: '*' }, '.lake'],
  ['s3://other/lake/raw', { from: '*' }, 's3://bucket/lake'],
])('input at %s with %j lies apart', (url, table, lake?: string) => {
  expect(load(url, table, lake)().plans).toHaveLength(1);
});
