// Older formats -> the files of a plan repository. Nothing is written here, so a fault leaves everything as it was.
import { basename, extname } from 'node:path';
import { schemaOf } from '../check/wildcard.js';
import { nameOf, type RepositoryFiles } from '../document/files.js';
import { toYaml } from '../document/print.js';
import type { Environment, ExtractPlan, Repository } from '../model/index.js';
import type { ExtractTableSpec } from '../schema/extract.js';
import { decodeUnicode, plainLines } from '../text/unicode.js';
import { Connections, freeName } from './connections.js';
import { type Dependency, readDependencies } from './dependencies.js';
import { withKey } from './edit.js';
import { type Draft, databaseName, planName, plansFromJobs } from './from-jobs.js';
import type { Input, Note } from './input.js';
import { readJobs } from './json-jobs.js';
import { withPartsOf } from './more-parts.js';
import { entriesFor, entryFinder, waitsOf } from './ordering.js';

export interface ImportRequest {
  readonly inputs: readonly Input[];
  readonly files: RepositoryFiles;
  readonly repository: Repository;
  /** The one that gets the connections: as it is, or the name of a new one. */
  readonly environment: Environment | string;
  /** The connection that a sheet's tables come from. */
  readonly source?: string;
  readonly note: Note;
}

/** Path from the repository's root -> the whole text of each file that is new or changed. */
export function importFiles(request: ImportRequest): Map<string, string> {
  return new Import(request).run();
}

class Import {
  private readonly output = new Map<string, string>();
  private readonly connections: Connections;
  private readonly existing: readonly ExtractPlan[];
  private drafts: Draft[] = [];

  constructor(private readonly request: ImportRequest) {
    const { environment, repository } = request;
    this.connections = new Connections(typeof environment === 'string' ? {} : environment.connections);
    this.existing = repository.plans.filter((plan) => plan.kind === 'extract');
  }

  run(): Map<string, string> {
    const { inputs, note } = this.request;
    const isJson = ({ path, text }: Input): boolean =>
      /^\s*[{[]/.test(text) || (/\.json$/i.test(path) && text.includes('{'));
    const jobs = inputs.filter(isJson).flatMap((input) => readJobs(input, note));
    this.drafts = plansFromJobs(jobs, this.connections, note).flatMap((draft) => this.withoutKnownTables(draft));
    for (const input of inputs.filter((one) => !isJson(one))) this.order(input.path, readDependencies(input, note));
    for (const draft of this.drafts) this.addPlan(draft);
    this.addConnections();
    return this.output;
  }

  /** A table that a plan has already stays there, and gains the parts that it lacks. */
  private withoutKnownTables({ name, spec }: Draft): Draft[] {
    const plans = this.existing.filter(
      (plan) => plan.source === spec.source && plan.target.database === spec.target.database,
    );
    const tables: ExtractTableSpec[] = [];
    for (const table of spec.tables) {
      const plan = plans.find((one) => one.tables.some(({ from }) => from === table.from));
      if (!plan) tables.push(table);
      else if (plan.active && spec.active === false)
        this.request.note(`The parts of ${table.from} that are not active were left out.`);
      else this.change(plan.file, withPartsOf(table, plan.file, this.textOf(plan.file)));
    }
    return tables.length > 0 ? [{ name, spec: { ...spec, tables } }] : [];
  }

  /** `after` works within one plan: an imported one with tables of the sheet, one that has them all, or a new one. */
  private order(path: string, sheet: readonly Dependency[]): void {
    const missingFrom = (tables: Parameters<typeof entryFinder>[0]): string[] => {
      const find = entryFinder(tables);
      return sheet.map(({ table }) => table).filter((table) => find(table) === undefined);
    };
    const hosts = this.drafts.filter(({ spec }) => missingFrom(spec.tables).length < sheet.length);
    const complete = this.existing.filter(
      (plan) => missingFrom(plan.tables).length === 0 && (this.request.source ?? plan.source) === plan.source,
    );
    if (hosts.length === 0 && complete.length > 0) {
      for (const plan of complete) this.orderExisting(plan, sheet);
      return;
    }
    const host = hosts[0] ?? this.draftFor(path, sheet);
    const missing = missingFrom([host, ...hosts].flatMap(({ spec }) => spec.tables));
    if (hosts.length > 0 && missing.length > 0)
      this.request.note(`${path}: no JSON plan has ${missing.join(', ')}, so each is copied whole.`);
    if (hosts.length > 1)
      this.request.note(`${path}: its tables are in several plans, and \`after\` orders only those of one plan.`);
    host.spec.tables.push(...entriesFor(missing, host.spec.tables));
    for (const { spec } of new Set([host, ...hosts])) {
      for (const [index, after] of waitsOf(spec.tables, sheet)) Object.assign(spec.tables[index] ?? {}, { after });
    }
  }

  private orderExisting({ file, tables }: ExtractPlan, sheet: readonly Dependency[]): void {
    for (const [index, parents] of waitsOf(tables, sheet)) {
      const before = tables[index]?.after ?? [];
      const after = [...new Set([...before, ...parents])];
      if (after.length > before.length) this.set(file, ['tables', String(index)], 'after', after);
    }
  }

  private draftFor(path: string, sheet: readonly Dependency[]): Draft {
    const name = planName(basename(path, extname(path)));
    const [schema, another] = new Set(sheet.map(({ table }) => schemaOf(table)));
    const target = { database: databaseName(schema && another === undefined ? schema : name) };
    const source = this.connections.forSheet(this.request.source);
    const draft: Draft = { name, spec: { kind: 'extract', source, target, schedule: 'none', tables: [] } };
    this.request.note(
      `${path} names no database, so its tables are read from the connection "${source}". --source names another.`,
    );
    this.drafts.push(draft);
    return draft;
  }

  private addPlan({ name, spec }: Draft): void {
    const taken = [...this.request.files.contents.keys(), ...this.output.keys()].map((path) =>
      nameOf(path).toLowerCase(),
    );
    const path = `plans/${freeName(name, '-', (one) => taken.includes(one))}.yaml`;
    this.output.set(path, `# yaml-language-server: $schema=../policies/plan.schema.json\n${toYaml(spec)}`);
  }

  private addConnections(): void {
    const { environment } = this.request;
    const used = [...this.connections.added].filter(([name]) => this.drafts.some(({ spec }) => spec.source === name));
    const connections = Object.fromEntries(used);
    if (used.length === 0) return;
    if (typeof environment === 'string') {
      const text = `# yaml-language-server: $schema=../../policies/environment.schema.json\n${toYaml({ lake: 'lake', connections })}`;
      this.output.set(`plans/environments/${environment}.yaml`, text);
    } else if (Object.keys(environment.connections).length === 0)
      this.set(environment.file, [], 'connections', connections);
    else for (const [name, spec] of used) this.set(environment.file, ['connections'], name, spec);
  }

  private set(file: string, path: readonly string[], key: string, value: unknown): void {
    this.change(file, withKey(file, this.textOf(file), path, key, value));
  }

  private change(file: string, text: string): void {
    if (text !== this.textOf(file)) this.output.set(file, text);
  }

  private textOf(file: string): string {
    const content = this.output.get(file) ?? this.request.files.contents.get(file) ?? '';
    return plainLines(typeof content === 'string' ? content : (decodeUnicode(content) ?? ''));
  }
}
