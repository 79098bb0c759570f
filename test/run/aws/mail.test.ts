import { expect, test } from 'vitest';
import { resultMail } from '../../../infra/run/aws/mail.js';

const run = { run: 'r1', plan: 'shop', environment: 'prod', trigger: 'schedule', warnings: [] };

test('gives the counts of each table', () => {
  const tables = [
    { name: 'orders', status: 'SUCCESS', sourceRows: 5000, lakeRows: 4997, removedRows: 3 },
    { name: 'customers', status: 'SUCCESS', unchanged: true },
  ];
  expect(resultMail({ ...run, status: 'SUCCESS', tables }).body).toContain(
    'orders: SUCCESS, 5,000 source rows, 4,997 lake rows, 3 removed\ncustomers: unchanged',
  );
});

test("fits SNS's limit and keeps the failure, though it comes last among 10,000 tables", () => {
  const tables = Array.from({ length: 10_000 }, (_, index) => ({
    name: `täble_${index}`.repeat(4),
    status: 'SUCCESS',
  }));
  tables.push({ name: 'last', status: 'FAILURE', error: 'It broke.' });
  const { body } = resultMail({ ...run, status: 'FAILURE', tables });
  expect(Buffer.byteLength(body)).toBeLessThan(262_000);
  expect(body).toMatch(/last: FAILURE\n {4}It broke\..*and \d+ more lines.*lakeplan status shop/s);
});
