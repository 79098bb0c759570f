import type { Connection } from '../../plan/model/index.js';
import type { Platform } from '../platform.js';

/** A place in the queue lapses when its holder stops asking, as it does while it waits for a window. */
const QUEUE_PATIENCE_MS = 180_000;

export interface Claimant {
  /** A plan has one order at a time, so it has at most one claim on a connection. */
  readonly plan: string;
  readonly order: string;
  readonly driver: string;
}

export interface Request {
  readonly min: number;
  readonly max: number;
  /** When the claimant first asked. The one that has waited longest is served first. */
  readonly since: number;
}

export interface BudgetRecord {
  readonly claims: readonly (Claimant & { readonly connections: number })[];
  readonly queue: readonly (Claimant & { readonly since: number; readonly askedAt: number })[];
}

export type Answer = { readonly connections: number } | { readonly heldBy: readonly string[] };

/** Shares one connection's `maxConnections` and `maxRowsPerSecond` among all plans and processes. */
export class Budget {
  private readonly key: string;

  constructor(
    private readonly platform: Platform,
    private readonly connection: Connection,
  ) {
    this.key = `budgets/${connection.name}`;
  }

  async claim(claimant: Claimant, request: Request): Promise<Answer> {
    let answer: Answer = { heldBy: [] };
    await this.platform.ledger.update<BudgetRecord>(this.key, async (record) => {
      const { claims, queue } = await this.living(without(record, claimant.plan));
      const ahead = queue.filter((other) => other.since < request.since);
      const connections = Math.min(request.max, this.free(claims));
      if (connections >= request.min && ahead.length === 0) {
        answer = { connections };
        return { claims: [...claims, { ...claimant, connections }], queue };
      }
      answer = { heldBy: [...claims, ...ahead].map((other) => other.plan) };
      return { claims, queue: [...queue, { ...claimant, since: request.since, askedAt: Date.now() }] };
    });
    return answer;
  }

  async release(plan: string): Promise<void> {
    await this.platform.ledger.update<BudgetRecord>(this.key, (record) => without(record, plan));
  }

  /** Takes back the connections of dead runs whose jobs have ended. */
  async sweep(): Promise<void> {
    await this.platform.ledger.update<BudgetRecord>(this.key, (record) => this.living(without(record)));
  }

  private free(claims: BudgetRecord['claims']): number {
    // The rate goes whole to one order. Shares would leave some of it unused, and two orders could not be faster.
    if (this.connection.maxRowsPerSecond && claims.length > 0) return 0;
    return claims.reduce((left, claim) => left - claim.connections, this.connection.maxConnections);
  }

  private async living({ claims, queue }: BudgetRecord): Promise<BudgetRecord> {
    const { platform } = this;
    return {
      claims: await filter(
        claims,
        async ({ plan, order, driver }) => (await platform.isAlive(driver)) || !(await platform.stopJob(plan, order)),
      ),
      queue: await filter(
        queue,
        async ({ askedAt, driver }) => Date.now() - askedAt < QUEUE_PATIENCE_MS && (await platform.isAlive(driver)),
      ),
    };
  }
}

function without(record: BudgetRecord | undefined, plan?: string): BudgetRecord {
  return {
    claims: record?.claims.filter((claim) => claim.plan !== plan) ?? [],
    queue: record?.queue.filter((place) => place.plan !== plan) ?? [],
  };
}

async function filter<T>(items: readonly T[], keep: (item: T) => Promise<boolean>): Promise<T[]> {
  const kept = await Promise.all(items.map(keep));
  return items.filter((_item, index) => kept[index]);
}
