// Follows a sequence, and judges each run by what the lake held before it and what has happened since.
import type { RunReport } from '../../infra/run/platform.js';
import type { Trigger } from '../../infra/run/workflow.js';
import { absentFrom, type Expectation, faultOf } from './compare.js';
import type { Damage } from './damage.js';
import { digestOf, filesUnder, type Lake, type LakeTable } from './lake.js';
import { type Row, sameRows, show } from './rows.js';
import { accumulates, dataSettingsOf, identityOf, promised, type Settings } from './settings.js';
import type { Source, SourceChange } from './source.js';
import { stampFault, storedRows } from './stamps.js';

/** After these, a cursor no longer tells the old rows from the new. */
const FORCE_A_RELOAD: SourceChange[] = [
  'refill with the same rows',
  'refill with new keys',
  'refill from key 1',
  'recreate',
  'swap column',
];
const BREAK_AN_INCREMENT: SourceChange[] = ['drop column', 'retype column'];

/** lakeplan has broken a promise. The message starts with the kind of fault. */
export class Fault extends Error {}

interface Attempt {
  readonly settings: Settings;
  readonly trigger: Trigger;
  /** Where the source's history stood when it began. */
  readonly start: number;
}

export class Oracle {
  /** The table as it was last found to be right, with the settings that it may have been written under. */
  private known?: { readonly table: LakeTable; readonly under: readonly Settings[] };
  /** Whether a run has succeeded since the table was last absent. Until then it may lack parts. */
  private complete = false;
  /** The earliest state of the source that the last successful run may have read. */
  private readSince = 0;
  /** The runs since the last success. Each may continue those before it. */
  private attempts: Attempt[] = [];
  /** Since `known` was found. */
  private damages: Damage[] = [];
  private recordsDamaged = false;
  private foreignFiles: string[] = [];
  /** The connection has another address than when the table was last read. */
  hasMoved = false;

  constructor(
    private readonly source: Source,
    private readonly lake: Lake,
  ) {}

  begin(settings: Settings, trigger: Trigger): void {
    this.attempts.push({ settings, trigger, start: this.source.history.length - 1 });
  }

  noteDamage(damage: Damage): void {
    if (damage.kind === 'table folder removed') {
      this.adopt(undefined);
      this.complete = false;
      this.foreignFiles = [];
    } else if (!damage.kind.startsWith('staged')) this.damages.push(damage);
    if (damage.kind.startsWith('manifest')) this.recordsDamaged = true;
    if (damage.kind === 'foreign file') this.foreignFiles = [digestOf(damage.added as string) as string];
    else if (this.damages.some(({ added }) => added === damage.path)) this.foreignFiles = [];
  }

  /** Whether the last run succeeded, and can only have read the source as it is now. */
  get isExact(): boolean {
    return this.attempts.length === 0 && this.complete && this.readSince === this.source.history.length - 1;
  }

  /** The table is right under the run's settings. */
  async checkSuccess(report: RunReport): Promise<void> {
    const { known, attempts } = this;
    const { settings, trigger, start } = attempts.at(-1) as Attempt;
    const table = await this.lake.read();
    if (!table) throw new Fault('no table: the run succeeded, but the folder is empty');
    const said = [...report.warnings, ...report.tables.flatMap((one) => one.notes ?? [])].join('\n');

    const isMerge = trigger.type === 'merge' && !trigger.restart && this.complete;
    const mayReadNothing = isMerge && this.isUnder(settings);
    if (mayReadNothing && known && !table.error && sameRows(table.rows, known.table.rows)) {
      // A continued run may have read something all the same.
      this.adopt({ table, under: [...known.under, settings] });
    } else {
      const mayKeepParts = isMerge && !settings.cursor && this.isUnder(settings, { parts: undefined });
      const since = mayKeepParts ? this.readSince : trigger.restart ? start : attempts[0].start;
      const fault = this.faultUnder(table, settings, since, trigger.restart);
      if (fault) throw new Fault(fault);
      const isStale = !mayKeepParts && since < start && this.faultUnder(table, settings, start, false, since);
      if (isStale && !/continu|not read again/i.test(said)) throw new Fault(`stale without a word: ${isStale}`);
      const wrongStamp = stampFault(table, settings, this.hasOnlyGrown(settings) ? known?.table : undefined);
      if (wrongStamp) throw new Fault(wrongStamp);
      const left = await this.checkRowsThatLeft(table, settings);
      if (left > 0 && attempts.length === 1 && !/\d+ rows?/.test(report.warnings.join())) {
        throw new Fault(`rows left without a warning: ${left}`);
      }
      this.adopt({ table, under: [settings] });
      this.readSince = since;
    }
    await this.checkOtherFiles(settings);
    this.attempts = [];
    this.complete = true;
    this.recordsDamaged = false;
    if (!mayReadNothing) this.hasMoved = false;
  }

  /** The earlier table is intact, or a run that did not get to say so has published a right one. */
  async checkUnfinished(): Promise<void> {
    const table = await this.lake.read();
    if (this.isIntact(table)) return;
    if (!table || (table.error && this.lake.format === 'iceberg' && table.files.length === 0)) {
      // Iceberg's data files come before its first metadata.
      if (!this.complete) return this.adopt(undefined);
      throw new Fault(`earlier table lost: ${table?.error ?? 'its folder is empty'}`);
    }
    if (this.known && !table.error && sameRows(table.rows, this.known.table.rows)) {
      return this.adopt({ table, under: [...this.known.under, ...this.attempts.map(({ settings }) => settings)] });
    }
    const tried = this.attempts.map(({ settings }) => settings);
    const faults = tried.map((settings) => {
      const mayKeepParts = !settings.cursor && this.attempts.some(({ trigger }) => trigger.type === 'merge');
      const since = mayKeepParts ? this.readSince : this.attempts[0].start;
      const partly = { ...this.expectation(settings, since), mayLackParts: true };
      return this.complete ? this.faultUnder(table, settings, since) : faultOf(table, partly);
    });
    const under = tried.filter((_, index) => !faults[index]);
    if (under.length === 0) throw new Fault(`earlier table spoiled: ${faults.at(-1)}`);
    await this.checkRowsThatLeft(table, under[0]);
    this.adopt({ table, under });
  }

  /** Whether a run that nothing disturbs may fail, and ask for --restart. */
  mayAskForRestart(): boolean {
    const { settings, trigger } = this.attempts.at(-1) as Attempt;
    if (trigger.restart || !settings.cursor || !this.known) return false;
    const changes = this.source.history.slice(this.readSince + 1).map(({ change }) => change as SourceChange);
    if (changes.some((change) => BREAK_AN_INCREMENT.includes(change)) && this.isUnder(settings)) return true;
    const damaged = this.recordsDamaged || this.damages.some(({ kind }) => kind !== 'foreign file');
    // Without its commit, nothing tells that the old values of appended rows were those of another column.
    if (this.recordsDamaged && !settings.key && changes.includes('swap column')) return true;
    const isReplaced = changes.some((change) => FORCE_A_RELOAD.includes(change) || change === 'empty and go on');
    if (this.hasMoved && isReplaced) return true;
    // Marked rows are only in the lake, and so are those that the next run would mark.
    const keepsMarks =
      settings.marks && (settings.deletes || storedRows(this.known.table).some((row) => row._deleted_at));
    if (keepsMarks && (damaged || (isReplaced && !settings.deletes))) return true;
    if (!accumulates(settings) || !(damaged || changes.some((change) => FORCE_A_RELOAD.includes(change)))) return false;
    const live = new Set(promised(settings, this.source.now).rows.map((row) => identityOf(settings, row)));
    const readable = this.rowsDespite(this.damages.filter(({ kind }) => kind !== 'data file moved'));
    return readable.some((row) => !live.has(identityOf(settings, row)));
  }

  /** Tries the table as an increment of the earlier one and as a reload, where each is allowed. */
  private faultUnder(table: LakeTable, settings: Settings, since: number, restart = false, lenientSince = since) {
    const reload = this.expectation(settings, since);
    if (!accumulates(settings) || !this.known || restart) return faultOf(table, reload);
    const meanwhile = this.source.history.slice(lenientSince, since).flatMap((state) => promised(settings, state).rows);
    if (!this.isUnder(settings)) return faultOf(table, { ...reload, mayStay: meanwhile });
    const mayDrop =
      !this.complete ||
      this.isAskedToDrop() ||
      this.recordsDamaged ||
      [...this.known.under, ...this.attempts.map((attempt) => attempt.settings)].some(
        (other) => dataSettingsOf(other) !== dataSettingsOf(settings),
      );
    const mayStay = [...this.known.table.rows, ...meanwhile];
    const fault = faultOf(table, { ...reload, mayStay, mustStay: this.rowsDespite(this.damages) });
    return fault && mayDrop
      ? faultOf(table, { ...reload, mayStay: this.isAskedToDrop() ? mayStay : meanwhile })
      : fault;
  }

  private expectation(settings: Settings, since: number): Expectation {
    return { settings, states: this.source.history.slice(since), addedAfter: this.source.addedAfter };
  }

  /** Rows of which the table had the only copy are set aside when they leave it unasked. Answers with their number. */
  private async checkRowsThatLeft(table: LakeTable, settings: Settings): Promise<number> {
    const { known } = this;
    if (!known || !this.complete || this.isAskedToDrop() || !known.under.every(accumulates)) return 0;
    const inSource = this.source.history.slice(this.attempts[0].start).flatMap((state) => state.rows);
    const left = absentFrom([...table.rows, ...inSource], this.rowsDespite(this.damages), settings);
    const purges = this.attempts.some(({ settings: { mask } }) => mask && known.under.some((old) => old.mask !== mask));
    const [destroyed] = purges ? [] : absentFrom(await this.lake.rowsSetAside(), left, settings);
    if (destroyed) throw new Fault(`row destroyed by a reload: ${show(destroyed)}`);
    return left.length;
  }

  private async checkOtherFiles({ mask }: Settings): Promise<void> {
    if (mask) {
      const [clear] = await this.lake.filesWithClearValues();
      if (clear) throw new Fault(`clear values left: ${clear}`);
    }
    if (this.foreignFiles.length === 0) return;
    const digests = [this.lake.table, this.lake.records].flatMap(filesUnder).map(digestOf);
    if (this.foreignFiles.some((digest) => !digests.includes(digest))) throw new Fault('foreign file destroyed: gone');
  }

  /** Each undamaged file is as it was, and readers find no other but those that the damage brought. */
  private isIntact(table: LakeTable | undefined): boolean {
    const { known, damages } = this;
    if (!known) return !table;
    const touched = new Set(damages.flatMap(({ path, added }) => [path, added]));
    const sound = known.table.files.filter(({ path }) => !touched.has(path));
    if (sound.some(({ path, digest }) => digestOf(path) !== digest)) return false;
    if (table?.error && damages.some(({ kind }) => kind.startsWith('Iceberg'))) return true;
    const listed = (table?.files ?? []).filter(({ path }) => !touched.has(path));
    const paths = (files: typeof sound) => files.map(({ path }) => path).sort();
    return paths(listed).join() === paths(sound).join() && (touched.size > 0 || !table?.error);
  }

  private rowsDespite(damages: readonly Damage[]): Row[] {
    const files = this.known?.table.files ?? [];
    return files.filter((file) => !damages.some(({ path }) => path === file.path)).flatMap((file) => file.rows);
  }

  /** Whether nothing since the known table has called for a reload. */
  private hasOnlyGrown(settings: Settings): boolean {
    const isCalm = this.complete && !this.recordsDamaged && this.damages.length === 0;
    const under = [...(this.known?.under ?? []), ...this.attempts.map((attempt) => attempt.settings)];
    const isSame = under.every((other) => dataSettingsOf(other) === dataSettingsOf(settings));
    // A refill writes '21' where a retyped column had '21.00'. That is a change, though rows are compared without it.
    const changes = this.source.history.map(({ change }) => change as SourceChange);
    const isRespelled =
      changes.includes('retype column') &&
      changes.slice(this.readSince + 1).some((one) => FORCE_A_RELOAD.includes(one));
    return isCalm && isSame && !isRespelled && this.attempts.length === 1 && !this.attempts[0].trigger.restart;
  }

  /** An unfinished restart of the plan is still due after a run of one table. */
  get owesRestart(): boolean {
    return this.attempts.some(({ trigger }) => trigger.restart);
  }

  private isAskedToDrop(): boolean {
    return this.attempts.some(({ settings, trigger }) => trigger.restart || settings.deletes);
  }

  /** Whether the table may have been written under these settings, apart from those in `ignored`. */
  private isUnder(settings: Settings, ignored: Partial<Settings> = {}): boolean {
    const wanted = dataSettingsOf({ ...settings, ...ignored });
    return this.known?.under.some((old) => dataSettingsOf({ ...old, ...ignored }) === wanted) ?? false;
  }

  private adopt(known: Oracle['known']): void {
    this.known = known;
    this.damages = [];
  }
}
