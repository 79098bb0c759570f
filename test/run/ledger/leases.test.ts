import { expect, onTestFinished, test, vi } from 'vitest';
import { FolderLedgerStorage } from '../../../infra/run/ledger/folder-storage.js';
import { isLease, LEASE_MS, leaseHolds, underLease } from '../../../infra/run/ledger/leases.js';
import { Ledger } from '../../../infra/run/ledger/ledger.js';
import { aFolder } from '../../support/repository.js';

test('a lease holds while its work goes on, and no longer', async () => {
  const ledger = new Ledger(new FolderLedgerStorage(aFolder()));
  const driver = await underLease(ledger, async (driver) => {
    expect(isLease(driver) && (await leaseHolds(ledger, driver))).toBe(true);
    return driver;
  });
  expect(await leaseHolds(ledger, driver)).toBe(false);
});

test('a lease that nobody renews runs out', async () => {
  const ledger = new Ledger(new FolderLedgerStorage(aFolder()));
  await underLease(ledger, async (driver) => {
    const clock = vi.spyOn(Date, 'now').mockReturnValue(Date.now() + LEASE_MS + 1);
    onTestFinished(() => clock.mockRestore());
    expect(await leaseHolds(ledger, driver)).toBe(false);
  });
});
