// How far a plan is behind its stream, for `lakeplan status`.
import { UserError } from '../../plan/errors.js';
import { workspaceOf } from '../../plan/lake-layout.js';
import type { CdcPlan, Deployment } from '../../plan/model/index.js';
import type { Receipt, Task } from '../protocol.js';
import type { Store } from '../store/index.js';
import { counted } from './reports.js';
import { secondsUntilOpen } from './tasks.js';

export type Errand = (tasks: readonly Task[]) => Promise<Map<string, Receipt>>;

/** What the job leaves in its workspace as it reads. */
interface Note {
  readonly at: string;
  readonly topics: Readonly<Record<string, { readonly positions: object; readonly lag: number }>>;
}

/** One line for each topic. With `errand` the stream is asked now; without, it is what the job saw last. */
export async function streamLag(deployment: Deployment<CdcPlan>, store: Store, errand?: Errand): Promise<string[]> {
  const { plan, environment } = deployment;
  const stored = await store.read(`${workspaceOf(environment.lake, plan.name)}/positions.json`);
  if (!stored) return [];
  const note: Note = JSON.parse(stored.toString());
  const isOpen = secondsUntilOpen(deployment, plan.source, new Date()) === 0;
  const live = errand && isOpen ? await askStream(plan, note, errand) : new Map<string, number>();
  return Object.entries(note.topics).map(([topic, { lag }]) => {
    const when = live.has(topic) ? 'now' : `at ${note.at}`;
    return `lag: ${counted(live.get(topic) ?? lag, 'message')} in ${topic} ${when}`;
  });
}

/** Empty where the stream cannot be reached from here. */
async function askStream({ source }: CdcPlan, note: Note, errand: Errand): Promise<Map<string, number>> {
  const positions = Object.fromEntries(Object.entries(note.topics).map(([topic, read]) => [topic, read.positions]));
  try {
    const receipts = await errand([{ id: 'lag', type: 'cdc.lag', input: { source, positions } }]);
    return new Map(Object.entries(receipts.get('lag')?.output ?? {}));
  } catch (error) {
    if (error instanceof UserError) return new Map();
    throw error;
  }
}
