// The tasks that take one surveyed table into the lake: load each part, check the whole, publish, compact.
import { connectionOf } from '../../plan/deployment.js';
import type { Connection, Deployment, ExtractPlan, LakeTarget } from '../../plan/model/index.js';
import { digest } from '../../plan/text/digest.js';
import { lakeTable } from '../lake/table.js';
import type { Part, StepInput, StepInputs } from '../protocol/extract.js';
import type { ConnectionUse, Task } from '../protocol.js';
import { windowRows } from './limits.js';
import { originOf } from './planned-load.js';
import { type Load, readOf, selectionsOf, type TableWork } from './state.js';

export const LOAD = 'extract.load';
const SMALL_TABLE_BYTES = 8 * 2 ** 20;
const LARGE_TABLE_ROWS = 10_000;

/** Its `needs` are all the steps whose outputs it takes, whether they are done or not. */
export type TableTask = Task<Omit<StepInput, 'earlier'>> & { readonly needs: readonly string[] };

export function loadId(table: string, { parts }: Load, part: Part): string {
  return parts.length === 1 ? `load ${table}` : `load ${table} part ${part.number}`;
}

export function stepId(step: keyof StepInputs, table: string): string {
  return `${step} ${table}`;
}

/** Each comes after those it needs, and the last one needs all the others, directly or not. */
export function stepsOf(deployment: Deployment<ExtractPlan>, table: TableWork, load: Load): TableTask[] {
  return new Steps(deployment, table, load).all();
}

export function lastStepId(deployment: Deployment<ExtractPlan>, table: TableWork, load: Load): string {
  return stepId(compacts(deployment.plan.target, table, load) ? 'compact' : 'publish', table.name);
}

/** Compacting mixes the files of parts, after which a listed part can no longer be taken out alone. */
function compacts({ files, format }: LakeTarget, { entry }: TableWork, { reading, parts }: Load): boolean {
  if (reading === 'increment') return true;
  if (files && (parts.length > 1 || reading === 'parts')) return true;
  return format === 'iceberg' && entry.parts?.type !== 'listed';
}

class Steps {
  private readonly source: Connection;
  private readonly windowRows: number | undefined;
  private readonly common: Omit<StepInput, 'earlier'>;

  constructor(
    private readonly deployment: Deployment<ExtractPlan>,
    private readonly table: TableWork,
    private readonly work: Load,
  ) {
    const { environment, plan } = deployment;
    const { id, parent, fingerprint, description } = work;
    this.source = connectionOf(deployment, plan.source);
    this.windowRows = windowRows(this.source);
    const basis = { load: id, parent, settings: digest([fingerprint.settings, description.columns]) };
    const inLake = lakeTable(environment, plan.target, table.name, { partitionBy: description.partitionBy });
    this.common = { connection: plan.source, table: { ...inLake, basis }, description };
  }

  all(): TableTask[] {
    const { entry } = this.table;
    const { reading, parts, description, doubt, keepsStamps } = this.work;
    const steps = parts.flatMap((part) => (reading === 'first' ? this.loadAndShow(part) : [this.load(part)]));
    const then = (...next: TableTask[]): void => {
      for (const step of next) steps.push({ ...step, needs: steps.map(({ id }) => id) });
    };
    const isIncrement = reading === 'increment';
    then(...this.check());
    if (description.widened.length > 0) then(this.step('widen', {}));
    if (isIncrement) then(...this.keys());
    if ((isIncrement || entry.clean.dedupe || description.added?.length) && parts.length > 0) {
      const warnsOfRepeats = !entry.incremental?.mode && !description.incremental?.key.length;
      then(
        this.step('deduplicate', {
          reading,
          dedupe: entry.clean.dedupe,
          ...this.deletions(),
          keepsStamps,
          doubt,
          warnsOfRepeats,
        }),
      );
    }
    then(this.publish());
    const needs = [stepId('publish', this.table.name)];
    const isCompacted = compacts(this.deployment.plan.target, this.table, this.work);
    return isCompacted ? [...steps, { ...this.step('compact', {}), needs }] : steps;
  }

  private load(part: Part): TableTask {
    const { entry, name } = this.table;
    const { reading, parts, description, cutByKey } = this.work;
    const read = readOf(entry, part);
    const isAll = reading === 'whole' && parts.length === 1;
    const expectRows =
      reading === 'increment' ? undefined : (part.expectRows ?? (isAll ? entry.expectRows : undefined));
    const alone = parts.length === 1 && entry.parts?.type !== 'listed';
    const selfCounted = description.incremental?.selfCounted || (alone && this.isSmall(part)) || this.sparesScan();
    const needsNoHolder = description.incremental?.selfCounted || (selfCounted && this.hasOneReader());
    const settings = {
      part: { ...part, expectRows },
      label: alone ? `Table ${name}` : `Part ${part.number} of table ${name}`,
      read,
      clean: entry.clean,
      verify: entry.verify,
      windowRows: this.windowRows,
      selfCounted,
      isKeyRange: cutByKey && this.isUnfiltered(),
      counted: alone ? this.work.counted : undefined,
      aboutRows: this.aboutRows(),
    };
    return {
      ...this.step('load', settings),
      id: loadId(name, this.work, part),
      part: alone ? undefined : String(part.number),
      uses: [needsNoHolder ? this.use(1, false) : this.use(read.connections, description.snapshots)],
      lane: { name: `load ${name}`, width: entry.parts?.parallel ?? 1 },
    };
  }

  /** A second connection and a second statement would cost such a table more than its rows do. */
  private isSmall({ conditions }: Part): boolean {
    const { verify } = this.table.entry;
    const { relation, snapshots } = this.work.description;
    const isPlain = snapshots && relation?.kind === 'table' && conditions.length === 0 && verify === 'counts';
    return isPlain && this.hasOneReader() && (relation.bytes ?? Infinity) <= SMALL_TABLE_BYTES;
  }

  /**
   * A part's own count would be a scan that no rate limit paces, or a third one, beside a count of the whole table.
   * Counting as it sends the rows costs the server more, so it is asked only for those reasons.
   */
  private sparesScan(): boolean {
    const { entry } = this.table;
    const { description, parts, counted, cutByKey } = this.work;
    const isPlain =
      description.snapshots && this.isLarge() && entry.parts?.type !== 'listed' && entry.verify === 'counts';
    const isCountedWhole = parts.length > 1 && (this.hasOneReader() || !cutByKey || counted !== undefined);
    const isPaced = this.source.maxRowsPerSecond !== undefined;
    return isPlain && (this.hasOneReader() || this.isUnfiltered()) && (isCountedWhole || isPaced);
  }

  /** Ranges of a key leave no gap, and no update moves a row between them, so their counts are the whole table's. */
  private isProvedByParts(): boolean {
    return Boolean(this.work.cutByKey) && this.isLarge() && !this.sparesScan() && this.work.counted === undefined;
  }

  private isLarge(): boolean {
    const { relation } = this.work.description;
    return relation?.kind === 'table' && (relation.rows ?? 0) >= LARGE_TABLE_ROWS;
  }

  private isUnfiltered(): boolean {
    return this.table.entry.where === undefined && this.work.reading !== 'increment';
  }

  private hasOneReader(): boolean {
    const { read } = this.table.entry;
    return read.connections === 1 && !read.by;
  }

  private aboutRows(): number | undefined {
    const { entry } = this.table;
    const { counted, description, parts } = this.work;
    const rows = counted ?? (entry.where === undefined ? description.estimate.rows : null);
    return rows && entry.parts?.type !== 'listed' ? Math.round(rows / parts.length) : undefined;
  }

  private loadAndShow(part: Part): TableTask[] {
    const load = this.load(part);
    const { name } = this.table;
    const show = this.step('publish_part', { origin: originOf(this.table, this.work) });
    const lane = { name: stepId('publish', name), width: 1 };
    return [load, { ...show, id: `publish ${name} part ${part.number}`, needs: [load.id], lane }];
  }

  /** None where the proof of its only part is that of the whole. */
  private check(): TableTask[] {
    const { entry, outdated } = this.table;
    const { reading, parts, description, cutByKey = false, removedParts } = this.work;
    const { incremental, identity } = description;
    const isSummed = parts.length > 1 && entry.parts?.type !== 'listed' && !this.isProvedByParts();
    const isProbed = !identity?.table && Boolean(incremental?.probes?.length);
    const asks = reading === 'increment' ? (isProbed ? 'probes' : 'nothing') : isSummed ? 'count' : 'nothing';
    const joinsOthers = parts.length > (reading === 'parts' ? 0 : 1);
    if (asks === 'nothing' && !joinsOthers && !incremental?.key.length) return [];
    const [selections, { dedupe }] = [selectionsOf(entry), entry.clean];
    const step = this.step('check', {
      reading,
      asks,
      selections,
      cutByKey,
      counted: this.work.counted,
      probedWithin: this.work.probedWithin,
      removedParts,
      dedupe,
      mayReadAgain: !outdated,
    });
    return [{ ...step, uses: asks === 'nothing' ? [] : [this.use(1, false)] }];
  }

  private keys(): TableTask[] {
    const { entry } = this.table;
    if (!entry.incremental?.deletes && !this.work.description.incremental?.keyRisks?.length) return [];
    const settings = { selections: selectionsOf(entry), ...this.deletions(), dedupe: entry.clean.dedupe };
    return [{ ...this.step('keys', settings), uses: [this.use(1, false)] }];
  }

  private deletions(): { deletes: boolean; marks: boolean } {
    const deletes = this.table.entry.incremental?.deletes ?? false;
    return { deletes: deletes !== false, marks: deletes === 'mark' };
  }

  private publish(): TableTask {
    const { reading, removedParts, purge, hasNewMask = false, replaced } = this.work;
    const expectRows = reading === 'increment' ? undefined : this.table.entry.expectRows;
    const origin = originOf(this.table, this.work);
    return this.step('publish', { reading, origin, removedParts, purge, hasNewMask, replaced, expectRows });
  }

  /** A snapshot's holder counts against the budget. Only a budget of 1 goes without it. */
  private use(readers: number, snapshot: boolean): ConnectionUse {
    const { name, maxConnections } = this.source;
    const holder = snapshot ? 1 : 0;
    return {
      connection: name,
      min: Math.min(1 + holder, maxConnections),
      max: readers + holder,
      reads: true,
      holdsSnapshot: snapshot,
    };
  }

  private step<Step extends keyof StepInputs>(step: Step, own: Omit<StepInputs[Step], keyof StepInput>): TableTask {
    const { name } = this.table;
    return {
      id: stepId(step, name),
      type: `extract.${step}`,
      table: name,
      needs: [],
      input: { ...this.common, ...own },
    };
  }
}
