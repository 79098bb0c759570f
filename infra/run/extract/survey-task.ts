// The survey: one task that finds the plan's tables in the source, with their columns, sizes and cuts.
import { connectionOf, rulesInForce } from '../../plan/deployment.js';
import { fingerprintOf, mergeRead } from '../../plan/fingerprint.js';
import type { ExtractTable } from '../../plan/model/index.js';
import { splitTableName } from '../../plan/names.js';
import { mapInBatches } from '../batches.js';
import { publishedTable } from '../lake/published.js';
import { lakeTable } from '../lake/table.js';
import type { Task } from '../protocol.js';
import { type PartLimits, partLimits } from './limits.js';
import { bookOf, type PublishedExtract } from './published.js';
import { signatureOf } from './resume.js';
import { type ExtractContext, type ExtractState, type Selection, type Shape, selectionsOf } from './state.js';

export const SURVEY = 'extract.survey';

/** What is known of a table before the survey. A table of which nothing is known is read in full. */
export type Known =
  /** This run has surveyed it already. */
  | { readonly reading: 'begun' }
  | { readonly reading: 'nothing' }
  /** Rows are added to the published table, so its columns must stay as they are. */
  | { readonly reading: 'parts' | 'increment'; readonly description: Shape };

export interface SurveyEntry {
  readonly entry: ExtractTable;
  /** The entry's names, split into their segments. */
  readonly names: { readonly name?: string; readonly from?: string[]; readonly except: string[][] };
  readonly selections: readonly Selection[];
  /** By lake name. A wildcard's holds every table that it might turn out to match. */
  readonly known: Readonly<Record<string, Known>>;
}

export interface SurveyInput {
  readonly connection: string;
  readonly entries: readonly SurveyEntry[];
  readonly deniedTables: readonly string[][];
  readonly sensitiveColumns: readonly string[];
  readonly limits: PartLimits;
}

export async function surveyTask(state: ExtractState, context: ExtractContext): Promise<Task<SurveyInput>> {
  const { deployment } = context;
  const connection = connectionOf(deployment, deployment.plan.source);
  const { deniedTables = [], sensitiveColumns = [] } = rulesInForce(deployment, new Date());
  const published = await intactTables(state, context);
  const entries = deployment.plan.tables.map((entry) => ({
    entry,
    names: {
      name: entry.name,
      from: entry.from ? splitTableName(entry.from) : undefined,
      except: entry.except.map(splitTableName),
    },
    selections: selectionsOf(entry),
    known: knownFor(entry, published, state, context),
  }));
  return {
    id: 'survey',
    type: SURVEY,
    uses: [{ connection: connection.name, min: 1, max: 1 }],
    input: {
      connection: connection.name,
      entries,
      deniedTables: deniedTables.map(splitTableName),
      sensitiveColumns,
      limits: partLimits(connection),
    },
  };
}

/** The published tables that this run could build on. One whose files are gone is read in full. */
async function intactTables(state: ExtractState, context: ExtractContext): Promise<Map<string, PublishedExtract>> {
  const { deployment, store, trigger } = context;
  if (state.restart) return new Map();
  const useful = [...(await bookOf(context).all())].filter(
    ([, { fingerprint, description }]) => fingerprint && (trigger.type === 'merge' || description.incremental),
  );
  const inLake = await mapInBatches(useful, ([name]) =>
    publishedTable(store, lakeTable(deployment.environment, deployment.plan.target, name)),
  );
  return new Map(useful.filter((_table, index) => inLake[index]?.damaged.length === 0));
}

function knownFor(
  entry: ExtractTable,
  published: ReadonlyMap<string, PublishedExtract>,
  state: ExtractState,
  { deployment, trigger }: ExtractContext,
): Record<string, Known> {
  const known = new Map<string, Known>();
  const fingerprint = fingerprintOf(deployment, entry);
  for (const name of entry.name === undefined ? published.keys() : [entry.name]) {
    const table = published.get(name);
    const { reads } = mergeRead(table?.fingerprint, fingerprint);
    if (!table || reads === 'all') continue;
    if (trigger.type === 'merge')
      known.set(name, reads === 'parts' ? { reading: reads, description: table.description } : { reading: reads });
    else if (entry.incremental) known.set(name, { reading: 'increment', description: table.description });
  }
  const signature = signatureOf(deployment, entry);
  for (const table of state.tables) {
    if (table.load && table.signature === signature && (entry.name ?? table.name) === table.name) {
      known.set(table.name, { reading: 'begun' });
    }
  }
  return Object.fromEntries(known);
}
