// A driver that nobody can ask whether it lives, such as a laptop that takes from a budget on AWS, says so itself.
import { randomUUID } from 'node:crypto';
import type { Ledger } from './ledger.js';

const LEASES = 'leases/';
const RENEWAL_MS = 30_000;
export const LEASE_MS = 10 * RENEWAL_MS;

/** Does `work` as a driver that counts as alive until the work ends, or for LEASE_MS after this process is killed. */
export async function underLease<T>(ledger: Ledger, work: (driver: string) => Promise<T>): Promise<T> {
  const driver = `${LEASES}${randomUUID()}`;
  const renew = (): Promise<void> => ledger.put(driver, { until: Date.now() + LEASE_MS });
  await renew();
  // One that fails is made up for by the next.
  const renewing = setInterval(() => renew().catch(() => {}), RENEWAL_MS);
  try {
    return await work(driver);
  } finally {
    clearInterval(renewing);
    await ledger.put(driver, { until: 0 });
  }
}

export function isLease(driver: string): boolean {
  return driver.startsWith(LEASES);
}

export async function leaseHolds(ledger: Ledger, driver: string): Promise<boolean> {
  return ((await ledger.get<{ until: number }>(driver))?.until ?? 0) > Date.now();
}
