// One seed's sequence of runs, with all that happens between and during them.
import { join, relative } from 'node:path';
import { setTimeout } from 'node:timers/promises';
import type { Trigger } from '../../infra/run/workflow.js';
import { aRepository, writeFiles } from '../support/repository.js';
import { damage } from './damage.js';
import { aDiskAt, type Disk } from './disk.js';
import { type Disturbance, disturbedRun, type Job, Killed, type Outcome } from './disturbed-run.js';
import { digestOf, filesUnder, Lake } from './lake.js';
import { Fault, Oracle } from './oracle.js';
import { Random } from './random.js';
import { SERVERS, type Session } from './servers.js';
import { edited, firstSettings, MASK_KEY, MODES, planOf, type Settings, withExtras } from './settings.js';
import { SOURCE_CHANGES, Source } from './source.js';

const STEPS = 12;
const LONGEST_LOCK_MS = 3000;

const DURING_A_RUN = {
  nothing: 40,
  'source change': 10,
  'racing source change': 12,
  'locking transaction': 6,
  damage: 7,
  'driver killed': 9,
  'receipts lost': 7,
  'order withdrawn': 3,
  'full disk': 8,
  SIGKILL: 1,
};

/** Any 32 seeds in a row have each combination once. */
export function setupOf(seed: number) {
  const server = Object.keys(SERVERS)[seed % 4] as keyof typeof SERVERS;
  const mode = MODES[((seed >> 2) + seed) % 4];
  return {
    server,
    mode,
    format: (((seed >> 4) + (seed >> 2) + (seed >> 1)) % 2 ? 'iceberg' : 'parquet') as Settings['format'],
  };
}

/** Answers with its steps. `count` hears of each run, with the kinds of disturbance before and during it. */
export async function playSequence(seed: number, count: (disturbances: readonly string[]) => void): Promise<string[]> {
  const { server, mode, format } = setupOf(seed);
  const random = new Random(`${seed}`);
  const session = await SERVERS[server].open();
  process.env.TEST_MODEL_MASK_KEY = MASK_KEY;
  const root = aRepository({});
  const disk = aDiskAt(join(root, 'lake'));
  const settings = withExtras(firstSettings(format, mode, random), new Random(`${seed} extras`));
  const sequence = new Sequence(root, session, disk, settings, count);
  try {
    await sequence.source.create(random);
    for (let step = 1; step <= STEPS; step++) {
      sequence.reader = new Random(`${seed} ${step} reader`).weighted({ auto: 2, jdbc: 1 });
      await sequence.extraStep(new Random(`${seed} ${step} extras`));
      await sequence.disturbedStep(new Random(`${seed} ${step}`), step === 1);
    }
    await sequence.comeToRest();
    return sequence.log;
  } catch (error) {
    const replay = `LAKEPLAN_MODEL_SEEDS=${seed} npx vitest run test/model`;
    error.message = [error.message, `Seed ${seed}. Replay it with: ${replay}`, ...sequence.log].join('\n');
    throw error;
  } finally {
    disk.remove();
    await session.close();
  }
}

class Sequence {
  readonly log: string[] = [];
  readonly source: Source;
  /** `jdbc` also leaves the work on the lake's files to Spark. */
  reader = 'auto';
  private readonly lake: Lake;
  private readonly oracle: Oracle;
  /** The kinds since the last run. */
  private disturbances: string[] = [];
  private mustRestart = false;
  private byTable = false;
  /** Both lead to the test's server. The first is the connection's, and the other is under `formerly`. */
  private hosts = ['127.0.0.1', 'localhost'];
  private locking?: Promise<void>;
  private running = false;

  constructor(
    private readonly root: string,
    private readonly session: Session,
    private readonly disk: Disk,
    private settings: Settings,
    private readonly count: (disturbances: readonly string[]) => void,
  ) {
    this.source = new Source(session, settings.cursor === 'id', settings.twoCursors);
    this.lake = new Lake(join(root, 'lake'), settings.format);
    this.oracle = new Oracle(this.source, this.lake);
    this.log.push(`plan ${JSON.stringify(settings)}`);
  }

  /** What users do beside runs of the plan. */
  async extraStep(random: Random): Promise<void> {
    this.byTable = random.chance(0.25) && !this.oracle.owesRestart;
    const extra = random.weighted({ nothing: 14, trial: 2, move: 2, listed: 1, audit: 1 });
    if (extra === 'trial') await this.trial();
    if (extra === 'move') {
      this.hosts.reverse();
      this.oracle.hasMoved = true;
      this.note('connection: moved');
    }
    if (extra === 'listed' || extra === 'audit') {
      this.settings = { ...this.settings, [extra]: !this.settings[extra] };
      this.note(`plan: ${extra}`, JSON.stringify(this.settings));
    }
  }

  private async trial(): Promise<void> {
    this.writePlan();
    this.log.push('RUN --sample 2');
    const files = () =>
      [this.lake.table, this.lake.records, join(this.lake.staging, 'raw.orders')]
        .flatMap(filesUnder)
        // A file that a full disk left open is flushed whenever the shared JVM collects it. No metadata lists it.
        .filter((path) => !path.endsWith('.avro'))
        .map((path) => `${relative(this.lake.folder, path)} ${digestOf(path)}`);
    const before = files();
    const { report, error } = await disturbedRun(this.root, { type: 'manual', sample: 2 });
    const [table] = report?.tables ?? [];
    if (table?.status !== 'SUCCESS' || !((table.lakeRows ?? 3) <= 2))
      throw new Fault(`trial failed: ${error ?? JSON.stringify(report)}`);
    const changed = [...new Set(files()).symmetricDifference(new Set(before))];
    if (changed.length > 0) throw new Fault(`trial changed the plan's files: ${changed}`);
  }

  async disturbedStep(random: Random, isFirst: boolean): Promise<void> {
    const during = random.weighted(DURING_A_RUN);
    const [changes, edits, damages] = [random.between(0, 3), random.chance(0.22), random.chance(0.25)];
    const type = random.weighted({ manual: 6, schedule: 3, merge: edits ? 9 : 1 });
    const restart = random.chance(0.04) || this.mustRestart;
    if (!isFirst) {
      for (let done = 0; done < changes; done++) await this.changeSource(random, 'between runs');
      if (edits) await this.editPlan(random);
      if (damages) await this.damageLake(random, 'between runs');
      if (during === 'nothing' && this.disturbances.length === 0) await this.changeSource(random, 'between runs');
    }
    const trigger: Trigger = restart ? { type: 'manual', restart } : { type };
    const tables = this.byTable && trigger.type === 'manual' ? ['orders'] : undefined;
    await this.run({ ...trigger, tables }, this.disturbance(during, random));
  }

  /** Undisturbed runs: one may ask for --restart or continue an earlier run, and then the table must be exact. */
  async comeToRest(): Promise<void> {
    do await this.run({ type: 'manual', restart: this.mustRestart });
    while (!this.oracle.isExact);
  }

  private writePlan(): void {
    const [url, former] = this.hosts.map((host) => this.session.connection.url.replace('127.0.0.1', host));
    const connections = { shop: { ...this.session.connection, url, formerly: [former], reader: this.reader } };
    writeFiles(this.root, {
      'plans/shop.yaml': planOf(this.settings, this.session.prefix),
      'plans/environments/local.yaml': { lake: 'lake', maskKey: 'env:TEST_MODEL_MASK_KEY', connections },
    });
  }

  private async run(trigger: Trigger, disturbance?: Disturbance): Promise<void> {
    this.writePlan();
    this.log.push(
      `RUN ${trigger.restart ? '--restart' : trigger.type}${trigger.tables ? ' --table' : ''}, reader: ${this.reader}`,
    );
    this.oracle.begin(this.settings, trigger);
    const before = this.disturbances.length;
    const started = Date.now();
    this.running = true;
    const outcome = await disturbedRun(this.root, trigger, disturbance).finally(() => {
      this.running = false;
      this.disk.free();
    });
    await this.locking;
    const wasDisturbed = this.disturbances.length > before;
    this.count(this.disturbances.splice(0));
    this.log.push(...describe(outcome, Date.now() - started).map((line) => `  ${line.replaceAll(this.root, '')}`));
    await this.judge(outcome, wasDisturbed);
  }

  private async judge({ report, error }: Outcome, wasDisturbed: boolean): Promise<void> {
    this.mustRestart = false;
    const table = report?.tables.find(({ name }) => name === 'orders');
    if (report && (report.status === 'SUCCESS' || table?.status === 'SUCCESS')) return this.oracle.checkSuccess(report);
    const mayAskForRestart = this.oracle.mayAskForRestart();
    await this.oracle.checkUnfinished();
    const reason = error?.message ?? report?.error ?? report?.tables[0]?.error ?? '';
    if (error && !(error instanceof Killed) && !/space|disk/i.test(reason)) throw new Fault(`crash: ${error.stack}`);
    if (wasDisturbed) return;
    if (!reason.includes('--table orders --restart')) throw new Fault(`undisturbed run failed: ${reason}`);
    if (!mayAskForRestart) throw new Fault(`needless --restart: ${reason}`);
    this.mustRestart = true;
  }

  private disturbance(kind: keyof typeof DURING_A_RUN, random: Random): Disturbance | undefined {
    const at = random.fraction();
    // Most tasks on so small a table take a few tenths of a second on Spark, and a tenth of that without.
    const delay = random.fraction() ** 2 * (this.reader === 'jdbc' ? 600 : 80);
    const between = (act: Disturbance['act']): Disturbance => ({ at, when: 'between tasks', act });
    const racing = (act: Disturbance['act']): Disturbance => ({
      at,
      when: 'during a task',
      act: (job) => setTimeout(delay).then(() => act(job)),
    });
    const kill = (harm: (job: Job) => void) => async (job: Job) => {
      this.note(kind);
      harm(job);
      throw new Killed();
    };
    switch (kind) {
      case 'nothing':
        return undefined;
      case 'source change':
        return between(() => this.changeSource(random, 'between tasks'));
      case 'racing source change':
        return racing(() => this.changeSource(random, 'during a task'));
      case 'locking transaction':
        return { at: at / 2, when: 'before publishing', act: () => this.holdLock(random) };
      case 'damage':
        return { at, when: 'before publishing', act: () => this.damageLake(random, 'between tasks') };
      case 'driver killed':
        return between(kill(() => {}));
      case 'receipts lost':
        return { ...between(kill((job) => job.dropReceipts(random.between(1, 3)))), at: 0.4 + at * 0.6 };
      case 'order withdrawn':
        return racing(kill((job) => job.withdrawOrder()));
      case 'SIGKILL':
        return racing(async ({ pid }) => {
          this.note(kind);
          process.kill(-pid, 'SIGKILL');
          // Time for the engine to hear of it, if the job had ended already.
          await setTimeout(200);
          if (random.chance(0.7)) throw new Killed();
        });
      case 'full disk':
        return (random.chance(0.7) ? racing : between)(async ({ pid }) => {
          const pages = random.between(0, 8);
          this.note(kind, `${pages} pages are left`);
          this.disk.fill(pages, pid);
        });
    }
  }

  private async changeSource(random: Random, when: string): Promise<void> {
    this.note(`source, ${when}: ${await this.source.change(random.weighted(SOURCE_CHANGES), random)}`, this.ids());
  }

  /** Answers once the lock is held. The transaction commits when lakeplan has come to wait for it. */
  private holdLock(random: Random): Promise<void> {
    const wanted = random.chance(0.4) ? 'refill with the same rows' : random.weighted(SOURCE_CHANGES);
    return new Promise((locked, failed) => {
      const untilWaitedFor = async () => {
        locked();
        const end = Date.now() + LONGEST_LOCK_MS;
        while (this.running && Date.now() < end && !(await this.session.isWaitedFor())) await setTimeout(50);
      };
      this.locking = this.source
        .change(wanted, random, untilWaitedFor)
        .then((change) => this.note(`source, holding a lock: ${change}`, this.ids()));
      this.locking.catch(failed);
    });
  }

  private async editPlan(random: Random): Promise<void> {
    const { name, settings } = edited(this.settings, random);
    if (settings.schema !== this.settings.schema) await this.source.turnTo(settings.schema);
    this.settings = settings;
    this.note(`plan: ${name}`, JSON.stringify(settings));
  }

  private async damageLake(random: Random, when: string): Promise<void> {
    if (this.running) await this.oracle.checkUnfinished();
    const done = await damage(this.lake, random);
    if (!done) return;
    this.oracle.noteDamage(done);
    this.note(`lake, ${when}: ${done.kind}`, relative(this.lake.folder, done.path ?? done.added ?? ''));
  }

  private ids(): string {
    return `id:uid ${this.source.now.rows.map(({ id, uid }) => `${id}:${uid}`).join(' ')}`;
  }

  private note(kind: string, detail?: string): void {
    this.disturbances.push(kind);
    this.log.push(`${this.running ? '  ' : ''}${kind}${detail ? ` (${detail})` : ''}`);
  }
}

function describe({ report, error, disturbedAt }: Outcome, milliseconds: number): string[] {
  const tables = report?.tables ?? [];
  const said = [report?.error, ...tables.flatMap((table) => [table.error, ...(table.notes ?? [])])];
  return [
    disturbedAt && `that was ${disturbedAt}`,
    `=> ${report?.status ?? (error instanceof Killed ? 'killed' : error?.message)} (${milliseconds} ms)`,
    ...new Set([...said, ...(report?.warnings ?? [])]),
  ].filter((line) => line !== undefined);
}
