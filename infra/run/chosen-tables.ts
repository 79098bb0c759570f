// `run --table`: which of a plan's tables a run is for.
import { couldSupply } from '../plan/check/wildcard.js';
import { UsageError } from '../plan/errors.js';
import type { Plan } from '../plan/model/index.js';
import { lakeName, lakeTableName } from '../plan/tables/names.js';
import { didYouMean } from '../plan/text/suggest.js';
import type { Trigger } from './workflow.js';

/** The lake names of tables as somebody has typed them. Which of a wildcard's exist, only the run finds out. */
export function chosenTables(plan: Plan, typed: readonly string[]): string[] {
  if (plan.kind === 'cdc') {
    throw new UsageError('A cdc plan applies its stream to all of its tables together, so it takes no --table.');
  }
  const named = plan.tables.flatMap(({ name }) => name ?? []);
  const words = typed.flatMap((word) => word.split(',')).map((word) => word.trim());
  const names = words.filter(Boolean).map((word) => {
    const bySource = plan.tables.find(({ from }) => from?.toLowerCase() === word.toLowerCase())?.name;
    const name = named.includes(lakeName(word)) ? lakeName(word) : (bySource ?? lakeTableName(word));
    if (named.includes(name) || plan.tables.some((entry) => couldSupply(entry, name))) return name;
    throw noSuchTable(plan, word, named);
  });
  if (names.length === 0) throw new UsageError("--table needs a table's name.");
  return [...new Set(names)].sort();
}

export function isChosen({ tables }: Trigger, name: string): boolean {
  return tables?.includes(name) ?? true;
}

export function checkChosenExist(plan: Plan, { tables = [] }: Trigger, found: readonly string[]): void {
  const unknown = tables.find((name) => !found.includes(name));
  if (unknown !== undefined) throw noSuchTable(plan, unknown, found);
}

function noSuchTable(plan: Plan, name: string, known: readonly string[]): UsageError {
  return new UsageError(
    `Plan "${plan.name}" has no table "${name}".`,
    known.length > 0 ? didYouMean(name, known) : undefined,
  );
}
