// What the ledger keeps of an extracted table from run to run.
import type { Fingerprint } from '../../plan/fingerprint.js';
import type { ExtractTable } from '../../plan/model/index.js';
import type { TableBook } from '../ledger/tables.js';
import { type ExtractContext, type Load, type Selection, type Shape, selectionsOf, type TableWork } from './state.js';
import { loadId, publishId } from './steps.js';

export interface PublishedExtract {
  /** The settings that the lake's rows answer to. Absent while a full load is under way, or after one that failed. */
  readonly fingerprint?: Fingerprint;
  readonly sourceTable: string;
  readonly description: Shape;
  /** Together, the source's rows that the table holds. */
  readonly selections: readonly Selection[];
  readonly clean: ExtractTable['clean'];
  /** The source's rows in each listed part, by its id. */
  readonly partRows: Readonly<Record<string, number>>;
}

export function bookOf(context: ExtractContext): TableBook<PublishedExtract> {
  return context.tables(context.deployment.plan.target.database);
}

/** Records what has just been published. An incremental table's cursor moves here, and nowhere else. */
export function recordPublished(context: ExtractContext, table: TableWork, load: Load): Promise<void> {
  const { entry, name, sourceTable } = table;
  const inLake = load.parts.filter((part) => load.reading !== 'first' || load.steps[publishId(name, part)]?.output);
  const complete = inLake.length === load.parts.length;
  const record = {
    sourceTable,
    description: load.description,
    selections: selectionsOf(entry),
    clean: entry.clean,
    partRows: {},
  };
  if (!load.fingerprint.parts || entry.incremental) {
    return bookOf(context).put(name, { ...record, fingerprint: complete ? load.fingerprint : undefined });
  }
  const rows = inLake.map((part) => [part.id, load.steps[loadId(name, load, part)]?.output?.sourceRows ?? 0]);
  const partRows: Record<string, number> = { ...load.keptParts, ...Object.fromEntries(rows) };
  const parts = load.fingerprint.parts.filter((id) => id in partRows);
  return bookOf(context).put(name, { ...record, partRows, fingerprint: { ...load.fingerprint, parts } });
}
