import { UserError } from '../../plan/errors.js';
import { mapInBatches } from '../batches.js';
import type { Ledger } from './ledger.js';

interface TableRecord<State> {
  readonly plan: string;
  readonly state?: State;
}

/** What the ledger knows of one database's tables, as one plan may see and change it. */
export class TableBook<State> {
  constructor(
    private readonly ledger: Ledger,
    private readonly plan: string,
    private readonly database: string,
    /** The plans that exist in the environment. The table of a plan that is gone can be adopted. */
    private readonly planExists: (plan: string) => Promise<boolean>,
  ) {}

  /** Makes the table this plan's and returns what was kept of it. Throws if another plan owns it. */
  async own(table: string): Promise<State | undefined> {
    const record = await this.ledger.update<TableRecord<State>>(this.key(table), async (current) => {
      if (current?.plan === this.plan) return current;
      if (current && (await this.planExists(current.plan))) {
        throw new UserError(
          `Table ${this.database}.${table} belongs to plan "${current.plan}".`,
          'Give this table another `name` or `target`, or leave it out with `except`.',
        );
      }
      return { plan: this.plan };
    });
    return record.state;
  }

  /** Undefined unless the table is this plan's. */
  async get(table: string): Promise<State | undefined> {
    const record = await this.ledger.get<TableRecord<State>>(this.key(table));
    return record?.plan === this.plan ? record.state : undefined;
  }

  /** This plan's tables that have a state, by name. */
  async all(): Promise<Map<string, State>> {
    const folder = `tables/${this.database}`;
    const names = (await this.ledger.keys(folder)).map((key) => key.slice(folder.length + 1));
    const states = await mapInBatches(names, async (name) => [name, await this.get(name)] as const);
    return new Map(states.filter((entry): entry is [string, Awaited<State>] => entry[1] !== undefined));
  }

  put(table: string, state: State): Promise<void> {
    return this.ledger.put<TableRecord<State>>(this.key(table), { plan: this.plan, state });
  }

  private key(table: string): string {
    return `tables/${this.database}/${table}`;
  }
}
