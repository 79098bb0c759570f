// How far a plan is behind its stream, for `lakeplan status`.

import { connectionOf } from '../../plan/deployment.js';
import { UserError } from '../../plan/errors.js';
import type { CdcPlan, Deployment } from '../../plan/model/index.js';
import { workspaceOf } from '../../plan/tables/lake-layout.js';
import { counted } from '../../plan/text/counted.js';
import type { LagInput, LagOutput, Position } from '../protocol/cdc.js';
import type { Receipt, Task } from '../protocol.js';
import type { Store } from '../store/index.js';
import { unreadLines } from './folder-lag.js';
import { secondsUntilOpen } from './tasks.js';

const NOTE_VERSION = 1;

export type RunTasks = (tasks: readonly Task[]) => Promise<Map<string, Receipt>>;

/** By partition. */
type Positions = Readonly<Record<string, Position>>;

/** What the job leaves in its workspace as it reads. */
interface Note {
  readonly formatVersion: number;
  readonly at: string;
  readonly topics: Readonly<Record<string, { readonly positions: Positions; readonly lag: number }>>;
}

/** One line for each topic. With `runTasks` the stream is asked now; without, it is what the job saw last. */
export async function streamLag(deployment: Deployment<CdcPlan>, store: Store, runTasks?: RunTasks): Promise<string[]> {
  const { plan, environment } = deployment;
  const note = await readNote(store, `${workspaceOf(environment.lake, plan.name)}/positions.json`);
  const positions = new Map(plan.tables.map(({ topic }) => [topic, note?.topics[topic]?.positions ?? {}]));
  const live = runTasks && (await lagNow(deployment, positions, runTasks));
  return [...positions.keys()].flatMap((topic) => {
    const lag = live?.get(topic) ?? note?.topics[topic]?.lag;
    if (lag === undefined) return [];
    return `lag: ${counted(lag, 'message')} in ${topic} ${live?.has(topic) ? 'now' : `at ${note?.at}`}`;
  });
}

/** A damaged note counts as none: the offsets themselves are in PostgreSQL, and the next run writes it again. */
async function readNote(store: Store, location: string): Promise<Note | undefined> {
  const stored = await store.read(location);
  let note: Note | undefined;
  try {
    note = stored && JSON.parse(stored.toString());
  } catch {
    return undefined;
  }
  if (note && note.formatVersion > NOTE_VERSION) {
    throw new UserError(
      `${location} has format version ${note.formatVersion}; this lakeplan reads up to ${NOTE_VERSION}.`,
      'Upgrade lakeplan.',
    );
  }
  return note?.topics ? note : undefined;
}

/** Without the topics that cannot be reached from here, or now. */
async function lagNow(
  deployment: Deployment<CdcPlan>,
  positions: ReadonlyMap<string, Positions>,
  runTasks: RunTasks,
): Promise<Map<string, number>> {
  const { name, type, url } = connectionOf(deployment, deployment.plan.source);
  if (secondsUntilOpen(deployment, name, new Date()) > 0) return new Map();
  if (type === 'kafka' || url.startsWith('s3://')) {
    // Spark may have to be downloaded first, which is too much for a look at a plan that has never run.
    const hasRun = [...positions.values()].some((read) => Object.keys(read).length > 0);
    return hasRun ? askJob(name, positions, runTasks) : new Map();
  }
  const lag = new Map<string, number>();
  for (const [topic, read] of positions) {
    const count = await unreadLines(`${url}/${topic}.jsonl`, read[0]);
    if (count !== undefined) lag.set(topic, count);
  }
  return lag;
}

async function askJob(
  source: string,
  positions: ReadonlyMap<string, Positions>,
  runTasks: RunTasks,
): Promise<Map<string, number>> {
  const input: LagInput = { source, positions: Object.fromEntries(positions) };
  try {
    const receipts = await runTasks([{ id: 'lag', type: 'cdc.lag', input }]);
    const output = receipts.get('lag')?.output as LagOutput | undefined;
    return new Map(Object.entries(output?.lag ?? {}));
  } catch (error) {
    if (error instanceof UserError) return new Map();
    throw error;
  }
}
