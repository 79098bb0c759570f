// Where a plan's tables come from. One that is new to the plan may be in the target already, kept by another plan.
import type { TableEntry } from '../../plan/edits/fingerprint.js';
import type { Deployment, Plan } from '../../plan/model/index.js';
import type { Takeover } from '../model.js';
import type { Named } from './settings.js';
import { mentionedSources, type Table, tablesOf } from './tables.js';

/** One plan in one environment, at the base and in the working tree. */
export interface DeploymentChange {
  readonly before?: Deployment;
  readonly after: Deployment;
  readonly tables: readonly Named<Table>[];
  /** All plans that the environment had, and will have. */
  readonly formerNeighbours: readonly Deployment[];
  readonly neighbours: readonly Plan[];
}

export interface TableOrigin {
  readonly name: string;
  readonly entry: TableEntry;
  /** What its data answers to. Absent: the table is new. */
  readonly earlier?: { readonly deployment: Deployment; readonly entry: TableEntry };
  readonly takeover?: Takeover;
}

export function originsOf(change: DeploymentChange): TableOrigin[] {
  const { before, tables } = change;
  const gains = !before || tables.some((table) => !table.before);
  const taken = gains ? change.formerNeighbours.flatMap((former) => takenFrom(former, change)) : [];
  const own = tables.flatMap((table): TableOrigin[] => {
    const earlier = before && table.before && { deployment: before, entry: table.before.entry };
    return table.after ? [{ name: table.name, entry: table.after.entry, earlier }] : [];
  });
  return [...new Map([...own, ...taken].map((origin) => [origin.name, origin])).values()];
}

function takenFrom(former: Deployment, { before, after, neighbours }: DeploymentChange): TableOrigin[] {
  const from = former.plan.name;
  if (from === after.plan.name || placeOf(former.plan) !== placeOf(after.plan)) return [];
  const sources = mentionedSources([after.plan, before?.plan, former.plan]);
  const entriesOf = (plan?: Plan): Map<string, TableEntry> =>
    new Map(tablesOf(plan, sources).map(({ name, entry }) => [name, entry]));
  const owner = neighbours.find(({ name }) => name === from);
  const [theirs, ours] = [entriesOf(former.plan), entriesOf(before?.plan)];
  const stillTheirs = entriesOf(owner && placeOf(owner) === placeOf(after.plan) ? owner : undefined);
  // As the ledger decides for a lake table, and the `cdc` workflow for a history.
  const happens = (table: string): Takeover['happens'] => {
    if (after.plan.kind === 'cdc') return owner ? 'never' : 'at-once';
    return stillTheirs.has(table) ? 'never' : 'on-restart';
  };
  return [...entriesOf(after.plan)].flatMap(([name, entry]) => {
    const earlier = theirs.get(name);
    if (!earlier || ours.has(name)) return [];
    // A wildcard says nothing of the tables in another source.
    if (former.plan.source !== after.plan.source && !(earlier.name && entry.name)) return [];
    return {
      name,
      entry,
      earlier: { deployment: former, entry: earlier },
      takeover: { table: name, from, happens: happens(name) },
    };
  });
}

function placeOf(plan: Plan): string {
  return plan.kind === 'cdc' ? `${plan.target.connection} ${plan.target.schema}` : plan.target.database;
}
