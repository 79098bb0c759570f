import { randomUUID } from 'node:crypto';
import { setTimeout } from 'node:timers/promises';
import type { Environment, Plan } from '../../plan/model/index.js';
import { workspaceOf } from '../../plan/tables/lake-layout.js';
import { ledgerInLake } from '../ledger/in-lake.js';
import type { Ledger } from '../ledger/ledger.js';
import type { Platform } from '../platform.js';
import { openStore } from '../store/index.js';
import { identityOf, isRunning, killGroup } from './processes.js';

/** This process may drive several runs, and outlive them. */
const driversHere = new Set<string>();

export class LocalPlatform implements Platform {
  readonly store = openStore();
  readonly ledger: Ledger;

  /** @param plans all plans of the repository. */
  constructor(
    private readonly environment: Environment,
    private readonly plans: readonly Plan[],
  ) {
    this.ledger = ledgerInLake(environment.lake);
  }

  /** Does `work` as a driver that counts as alive until the work, or this process, ends. */
  async asDriver<T>(work: (driver: string) => Promise<T>): Promise<T> {
    const driver = `${identityOf(process.pid)}#${randomUUID()}`;
    driversHere.add(driver);
    try {
      return await work(driver);
    } finally {
      driversHere.delete(driver);
    }
  }

  async isAlive(driver: string): Promise<boolean> {
    return Number.parseInt(driver, 10) === process.pid ? driversHere.has(driver) : isRunning(driver);
  }

  /** Notes which process has an order, so that whoever takes the run over can stop it. */
  noteJob(plan: string, order: string, pid: number): Promise<void> {
    return this.store.write(this.jobFile(plan, order), JSON.stringify({ formatVersion: 1, process: identityOf(pid) }));
  }

  async stopJob(plan: string, order: string): Promise<boolean> {
    const noted = await this.store.read(this.jobFile(plan, order));
    const job: string | undefined = noted && JSON.parse(noted.toString()).process;
    for (let tries = 0; job && isRunning(job); tries++) {
      if (tries === 100) return false;
      killGroup(Number.parseInt(job, 10));
      await setTimeout(20);
    }
    return true;
  }

  async planNamed(name: string): Promise<Plan | undefined> {
    return this.plans.find((plan) => plan.name === name);
  }

  jobName(plan: string): string {
    return `local-${plan}`;
  }

  private jobFile(plan: string, order: string): string {
    return `${workspaceOf(this.environment.lake, plan)}/orders/${order}/job.json`;
  }
}
