// The survey: one task that finds the plan's tables in the source, with their columns, sizes and cuts.
import { connectionOf, rulesInForce } from '../../plan/deployment.js';
import { fingerprintOf, mergeRead } from '../../plan/fingerprint.js';
import type { Connection, ExtractTable } from '../../plan/model/index.js';
import { splitTableName } from '../../plan/names.js';
import { nextOpening } from '../../plan/window.js';
import { mapInBatches } from '../batches.js';
import { lakeTable } from '../lake/table.js';
import type { Task } from '../protocol.js';
import { bookOf, type PublishedExtract } from './published.js';
import { signatureOf } from './resume.js';
import { type ExtractContext, type ExtractState, type Selection, type Shape, selectionsOf } from './state.js';

export const SURVEY = 'extract.survey';

const PART_BYTES = 4 * 2 ** 30;
const PART_SECONDS = 900;
/** A part that meets the window's end is read again, so one is planned to take this share of a window at most. */
const SHARE_OF_WINDOW = 0.25;
/** A slow source, for sizing parts where no rate is given. */
const BYTES_PER_SECOND = 5 * 2 ** 20;

/** What is known of a table before the survey. A table of which nothing is known is read in full. */
export type Known =
  /** This run has surveyed it already. */
  | { readonly reading: 'begun' }
  | { readonly reading: 'nothing' }
  /** Rows are added to the published table, so its columns must stay as they are. */
  | { readonly reading: 'parts' | 'increment'; readonly shape: Shape };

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

interface PartLimits {
  readonly partBytes: number;
  readonly partRows?: number;
  readonly windowed: boolean;
  /** The most rows that a whole window allows. */
  readonly windowRows?: number;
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

export function partLimits({ window, maxRowsPerSecond }: Pick<Connection, 'window' | 'maxRowsPerSecond'>): PartLimits {
  const opening = window && nextOpening(window, new Date());
  const windowSeconds = opening ? (opening.closes.getTime() - opening.opens.getTime()) / 1000 : Infinity;
  const seconds = Math.min(PART_SECONDS, windowSeconds * SHARE_OF_WINDOW);
  return {
    partBytes: Math.min(PART_BYTES, seconds * BYTES_PER_SECOND),
    partRows: maxRowsPerSecond && Math.ceil(maxRowsPerSecond * seconds),
    windowed: window !== undefined,
    windowRows: opening && maxRowsPerSecond && Math.floor(maxRowsPerSecond * windowSeconds),
  };
}

/** The published tables that this run could build on. One whose files are gone is read in full. */
async function intactTables(state: ExtractState, context: ExtractContext): Promise<Map<string, PublishedExtract>> {
  const { deployment, store, trigger } = context;
  if (state.restart) return new Map();
  const useful = [...(await bookOf(context).all())].filter(
    ([, { fingerprint, shape }]) => fingerprint && (trigger.type === 'merge' || shape.incremental),
  );
  const inLake = await mapInBatches(useful, ([name]) =>
    store.list(lakeTable(deployment.environment, deployment.plan.target, name).location),
  );
  return new Map(useful.filter((_table, index) => inLake[index]?.length));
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
      known.set(name, reads === 'parts' ? { reading: reads, shape: table.shape } : { reading: reads });
    else if (entry.incremental) known.set(name, { reading: 'increment', shape: table.shape });
  }
  const signature = signatureOf(deployment, entry);
  for (const table of state.tables) {
    if (table.load && table.signature === signature && (entry.name ?? table.name) === table.name) {
      known.set(table.name, { reading: 'begun' });
    }
  }
  return Object.fromEntries(known);
}
