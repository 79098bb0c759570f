import { historyOf, reportKey } from '../../coordinator/run-record.js';
import type { RunReport } from '../../platform.js';
import { resultMail, sendMail } from '../mail.js';
import { noteSuccess } from '../overdue.js';
import type { AwsPlatform } from '../platform.js';
import { type Answer, type Cursor, end, wait } from './stage.js';

export async function mail(platform: AwsPlatform, cursor: Cursor): Promise<Answer> {
  const { plan, trigger } = cursor.request;
  const report = await platform.ledger.get<RunReport>(reportKey(historyOf(plan, trigger), cursor.run ?? ''));
  if (!report) return end(cursor, 'fail', `Another run has taken over plan "${plan}".`);
  const ending = {
    next: report.status === 'FAILURE' ? 'fail' : 'succeed',
    summary: `Run ${report.run}: ${report.status}`,
  } as const;
  if (trigger.sample) return { ...ending, cursor };
  if (report.status === 'SUCCESS' && !report.only) await noteSuccess(platform, plan);
  await sendMail(platform.names, resultMail(report));
  return report.status === 'SUSPENDED' ? { ...ending, cursor } : wait({ ...cursor, stage: 'crawl', ending }, 0);
}
