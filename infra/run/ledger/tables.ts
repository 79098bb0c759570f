import { couldSupply } from '../../plan/check/wildcard.js';
import { UserError } from '../../plan/errors.js';
import type { Plan } from '../../plan/model/index.js';
import { mapInBatches } from '../batches.js';
import type { Ledger } from './ledger.js';

interface TableRecord<State> {
  readonly plan: string;
  readonly state?: State;
}

/** A table changes hands only when its owner no longer writes it, and only on request: its rows are replaced. */
export interface Handover {
  readonly restart: boolean;
  planNamed(name: string): Promise<Plan | undefined>;
}

/** What the ledger knows of one database's tables, as one plan may see and change it. */
export class TableBook<State> {
  constructor(
    private readonly ledger: Ledger,
    private readonly plan: string,
    private readonly database: string,
    private readonly handover: Handover,
  ) {}

  /** Makes the table this plan's and returns what was kept of it. Throws if another plan owns it. */
  async own(table: string): Promise<State | undefined> {
    const record = await this.ledger.update<TableRecord<State>>(this.key(table), async (current) => {
      if (current?.plan === this.plan) return current;
      if (current) await this.checkHandover(table, current.plan);
      return { plan: this.plan };
    });
    return record.state;
  }

  /** Throws what `own` would, and changes nothing. */
  async checkOwner(table: string): Promise<void> {
    const record = await this.ledger.get<TableRecord<State>>(this.key(table));
    if (record && record.plan !== this.plan) await this.checkHandover(table, record.plan);
  }

  async owns(table: string): Promise<boolean> {
    return (await this.ledger.get<TableRecord<State>>(this.key(table)))?.plan === this.plan;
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

  private async checkHandover(table: string, owner: string): Promise<void> {
    const belongs = `Table ${this.database}.${table} belongs to plan "${owner}"`;
    const plan = await this.handover.planNamed(owner);
    if (plan && mayWrite(plan, this.database, table)) {
      throw new UserError(`${belongs}.`, 'Give this table another `name` or `target`, or leave it out with `except`.');
    }
    if (this.handover.restart) return;
    throw new UserError(
      `${belongs}, which no longer writes it.`,
      `To replace it, run \`lakeplan run ${this.plan} --restart --table ${table}\`.`,
    );
  }

  private key(table: string): string {
    return `tables/${this.database}/${table}`;
  }
}

function mayWrite(plan: Plan, database: string, table: string): boolean {
  if (plan.kind === 'cdc' || plan.target.database !== database) return false;
  const names = plan.kind === 'convert' ? [table, table.replace(/_rejects$/, '')] : [table];
  return plan.tables.some((entry) => names.some((name) => entry.name === name || couldSupply(entry, name)));
}
