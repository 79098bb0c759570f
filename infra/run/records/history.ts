import { reportKey } from '../coordinator/run-record.js';
import type { Ledger } from '../ledger/ledger.js';
import type { RunReport } from '../platform.js';

/** A plan's latest runs, newest first. */
export async function pastRuns(ledger: Ledger, plan: string, count: number): Promise<RunReport[]> {
  const keys = (await ledger.keys(reportKey(plan, '').slice(0, -1), count)).slice(-count).reverse();
  const reports = await Promise.all(keys.map((key) => ledger.get<RunReport>(key)));
  return reports.filter((report) => report !== undefined);
}
