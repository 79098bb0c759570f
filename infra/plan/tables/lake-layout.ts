// Where things lie in a lake. The IAM roles grant these same prefixes, so both are built from here.

/** The database of the run tables. */
export const RUN_DATABASE = 'lakeplan';

/** Where `run --sample` writes in place of a plan's database. */
export function sampleDatabase(database: string): string {
  return `${database}_sample`;
}

export function tableLocation(lake: string, database: string, table: string): string {
  return `${lake}/${database}/${table}`;
}

/** All that lakeplan keeps for itself. */
export function privateFolder(lake: string): string {
  return `${lake}/_lakeplan`;
}

/** One plan's work in progress: its orders, receipts and staged files. */
export function workspaceOf(lake: string, plan: string): string {
  return `${privateFolder(lake)}/work/${plan}`;
}

/** The orders and receipts of commands with `--remote`, for one plan's job. A run leaves them alone. */
export function adHocFolder(lake: string, plan: string): string {
  return `${privateFolder(lake)}/ad-hoc/${plan}`;
}

/** Holds a file for each paused connection. They are not in the ledger, because running jobs read them too. */
export function pausesFolder(lake: string): string {
  return `${privateFolder(lake)}/pauses`;
}

/** A table's manifest and journal, which lie outside its own folder. */
export function recordsLocation(lake: string, database: string, table: string): string {
  return `${privateFolder(lake)}/manifests/${database}/${table}`;
}
