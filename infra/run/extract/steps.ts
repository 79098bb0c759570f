// The tasks that take one surveyed table into the lake: load each part, publish, tidy up.
import { connectionOf } from '../../plan/deployment.js';
import type { Connection, Deployment, ExtractPlan, LakeTarget } from '../../plan/model/index.js';
import { lakeTable } from '../lake/table.js';
import type { ConnectionUse, Task } from '../protocol.js';
import { windowRows } from './limits.js';
import { type Load, type Part, readOf, selectionsOf, type TableWork } from './state.js';

export const LOAD = 'extract.load';
export const PUBLISH = 'extract.publish';

/** Its `needs` are all the steps whose outputs it takes, whether they are done or not. */
export type TableTask = Task<object> & { readonly needs: readonly string[] };

export function loadId(table: string, { parts }: Load, part: Part): string {
  return parts.length === 1 ? `load ${table}` : `load ${table} part ${part.number}`;
}

export function siftId(table: string): string {
  return `sift ${table}`;
}

export function publishId(table: string, part?: Part): string {
  return part ? `publish ${table} part ${part.number}` : `publish ${table}`;
}

/** Each comes after those it needs, and the last one needs all the others, directly or not. */
export function stepsOf(deployment: Deployment<ExtractPlan>, table: TableWork, load: Load): TableTask[] {
  const steps = new Steps(deployment, table, load);
  return load.reading === 'first' ? steps.partByPart() : steps.allAtOnce();
}

export function lastStepId(deployment: Deployment<ExtractPlan>, table: TableWork, load: Load): string {
  const tidies = load.reading === 'first' || compacts(deployment.plan.target, table, load);
  return tidies ? `tidy ${table.name}` : publishId(table.name);
}

/** Compacting mixes the files of parts, after which a listed part can no longer be taken out alone. */
function compacts({ files, format }: LakeTarget, { entry }: TableWork, { reading, parts }: Load): boolean {
  if (reading === 'increment') return true;
  if (files && (parts.length > 1 || reading === 'parts')) return true;
  return format === 'iceberg' && entry.parts?.type !== 'listed';
}

class Steps {
  private readonly compacts: boolean;
  private readonly source: Connection;
  private readonly windowRows: number | undefined;

  constructor(
    private readonly deployment: Deployment<ExtractPlan>,
    private readonly table: TableWork,
    private readonly work: Load,
  ) {
    this.compacts = compacts(deployment.plan.target, table, work);
    this.source = connectionOf(deployment, deployment.plan.source);
    this.windowRows = windowRows(this.source);
  }

  partByPart(): TableTask[] {
    const steps = this.work.parts.flatMap((part) => {
      const load = this.load(part);
      const id = publishId(this.table.name, part);
      const lane = { name: publishId(this.table.name), width: 1 };
      return [load, { ...this.step('publish', [load], { how: 'part' }), id, lane }];
    });
    return [...steps, this.tidy(steps.filter((step) => step.type === PUBLISH))];
  }

  allAtOnce(): TableTask[] {
    const { entry } = this.table;
    const { reading, parts, removedParts, purge, description } = this.work;
    const loads = parts.map((part) => this.load(part));
    const increment = reading === 'increment';
    const staging = description.widened.length > 0 ? [...loads, this.step('widen', loads, {})] : loads;
    const deletions = increment && entry.incremental?.deletes ? [this.deletions(staging)] : [];
    const sifts = (increment || entry.clean.dedupe) && loads.length > 0 ? [this.sift(staging)] : [];
    const keyed = increment && (entry.incremental?.key.length ?? 0) > 0;
    const how = reading === 'whole' ? 'replace' : keyed ? 'merge' : 'add';
    const settings = { how, removedParts, purge, expected: this.expectedTotal() };
    const publish = this.step('publish', [...loads, ...deletions, ...sifts], settings);
    return [...staging, ...deletions, ...sifts, publish, ...(this.compacts ? [this.tidy([publish])] : [])];
  }

  private load(part: Part): TableTask {
    const { entry, name } = this.table;
    const { reading, parts, description } = this.work;
    const read = readOf(entry, part);
    const isAll = reading === 'whole' && parts.length === 1;
    const expectRows =
      reading === 'increment' ? undefined : (part.expectRows ?? (isAll ? entry.expectRows : undefined));
    const alone = parts.length === 1 && entry.parts?.type !== 'listed';
    const settings = {
      part: { ...part, expectRows },
      label: alone ? `Table ${name}` : `Part ${part.number} of table ${name}`,
      read,
      clean: entry.clean,
      verify: entry.verify,
      windowRows: this.windowRows,
    };
    return {
      ...this.step('load', [], settings),
      id: loadId(name, this.work, part),
      part: alone ? undefined : String(part.number),
      uses: [
        description.incremental?.selfCounted ? this.use(1, false) : this.use(read.connections, description.snapshots),
      ],
      lane: { name: `load ${name}`, width: entry.parts?.parallel ?? 1 },
    };
  }

  private deletions(needs: readonly TableTask[]): TableTask {
    const settings = { selections: selectionsOf(this.table.entry) };
    return { ...this.step('deletions', needs, settings), uses: [this.use(1, false)] };
  }

  private sift(needs: readonly TableTask[]): TableTask {
    return this.step('sift', needs, { reading: this.work.reading, dedupe: this.table.entry.clean.dedupe });
  }

  private tidy(needs: readonly TableTask[]): TableTask {
    return this.step('tidy', needs, { compact: this.compacts });
  }

  private expectedTotal(): { rows: number; kept: number } | undefined {
    const rows = this.table.entry.expectRows;
    if (rows === undefined || this.work.reading === 'increment') return undefined;
    return { rows, kept: Object.values(this.work.keptParts).reduce((sum, count) => sum + count, 0) };
  }

  /** A snapshot's holder counts against the budget. Only a budget of 1 goes without it. */
  private use(readers: number, snapshot: boolean): ConnectionUse {
    const { name, maxConnections } = this.source;
    const holder = snapshot ? 1 : 0;
    return { connection: name, min: Math.min(1 + holder, maxConnections), max: readers + holder };
  }

  private step(module: string, needs: readonly TableTask[], settings: object): TableTask {
    const { environment, plan } = this.deployment;
    const { name } = this.table;
    const { description } = this.work;
    const table = lakeTable(environment, plan.target, name, { partitionBy: description.partitionBy });
    return {
      id: `${module} ${name}`,
      type: `extract.${module}`,
      table: name,
      needs: needs.map((need) => need.id),
      input: { connection: plan.source, table, description, ...settings },
    };
  }
}
