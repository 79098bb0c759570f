// One converted table under random events, and what its rows must be. Each record has an id of its own.
import { copyFileSync, existsSync, readdirSync, readFileSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { dirname } from 'node:path';
import { expect } from 'vitest';
import { queryLake } from '../../../infra/run/lake/query/index.js';
import { openStore } from '../../../infra/run/store/index.js';
import { duck, lakeTable } from '../../support/duckdb.js';
import { writeFiles } from '../../support/repository.js';
import { lines } from './support.js';

export const INPUT_EVENTS = ['add', 'add', 'add', 'widen', 'overwrite', 'expire', 'expire'] as const;
export const PLAN_EVENTS = ['toggleMask', 'toggleDedupe'] as const;
export const LAKE_EVENTS = ['loseFile', 'corruptFile', 'removeDay', 'loseCommit', 'intrude', 'loseStaging'] as const;

export class TableModel {
  readonly events: string[] = [];
  private readonly input = new Map<string, number[]>();
  /** Ids that were seen in the lake, and whose input has expired. */
  private readonly kept = new Set<number>();
  /** Ids that have left the input, and may or may not be in the lake. */
  private readonly optional = new Set<number>();
  private readonly dayOf = new Map<number, string>();
  private readonly daysWithExpiry = new Set<string>();
  private inLake: number[] = [];
  private harmed = false;
  private masked = false;
  private dedupe = false;

  constructor(
    private readonly root: string,
    readonly name: string,
    private readonly isIceberg: boolean,
    private readonly isPartitioned: boolean,
    private readonly pick: <T>(items: readonly T[]) => T,
  ) {}

  get entry() {
    return { from: this.name, clean: { dedupe: this.dedupe }, mask: this.masked ? { email: 'last4' } : {} };
  }

  add(more = {}) {
    this.write(`${this.isPartitioned ? `dt=${this.pick([1, 2, 3])}/` : ''}${this.dayOf.size}.json`, more);
  }

  widen() {
    this.add(this.pick([{ geo: { [`x${this.dayOf.size}`]: 1 } }, { [`x${this.dayOf.size}`]: 1 }, { size: 'large' }]));
  }

  overwrite() {
    const path = this.pick([...this.input.keys()]);
    if (!path) return;
    // They stay where the day can no longer be made from its input alone.
    for (const id of this.input.get(path)) this.optional.add(id);
    this.write(path, {});
  }

  expire() {
    const path = this.pick([...this.input.keys()]);
    if (!path) return;
    for (const id of this.input.get(path)) (this.inLake.includes(id) ? this.kept : this.optional).add(id);
    this.daysWithExpiry.add(dirname(path));
    this.input.delete(path);
    rmSync(`${this.root}/raw/${this.name}/${path}`);
  }

  toggleMask() {
    this.masked = !this.masked;
  }

  toggleDedupe() {
    this.dedupe = !this.dedupe;
  }

  loseFile() {
    return this.harm((file) => rmSync(file));
  }

  corruptFile() {
    return this.harm((file) => writeFileSync(file, readFileSync(file).fill(7, 8, 40)));
  }

  removeDay() {
    return this.harm((file) => rmSync(dirname(file), { recursive: true }), dirname);
  }

  loseCommit() {
    this.harmed = true;
    rmSync(`${this.records}/manifest.json`, { force: true });
  }

  intrude() {
    const file = this.pick(this.dataFiles());
    if (file) copyFileSync(file, `${dirname(file)}/lakeplan-${'f'.repeat(16)}-${this.events.length}.snappy.parquet`);
  }

  loseStaging() {
    rmSync(`${this.root}/lake/_lakeplan/work/events/staging/events.${this.name}`, { recursive: true, force: true });
  }

  /** After a run that did not end in SUCCESS for this table, no row has been lost or doubled. */
  async checkUnfinished() {
    if (this.harmed || this.events.includes('intrude')) return;
    this.inLake = (await this.rows()).map(({ id }) => id);
    expect(this.inLake).toEqual(expect.arrayContaining([...this.kept]));
    expect(new Set(this.inLake).size).toBe(this.inLake.length);
  }

  /** A run may refuse a table only to protect rows. `--restart` then sets them aside. */
  checkRefusal(error: string) {
    expect(error).toContain('--restart');
    expect(this.harmed && this.daysWithExpiry.size > 0, error).toBe(true);
  }

  async checkSuccess(restarted: boolean) {
    const rows = await this.rows();
    this.inLake = rows.map(({ id }) => id);
    const live = [...this.input.values()].flat();
    for (const id of restarted && this.harmed ? await this.idsSetAside() : []) {
      if (this.kept.delete(id)) this.optional.add(id);
    }
    const mayStay = (id: number) => this.optional.has(id) && this.daysWithExpiry.has(this.dayOf.get(id));
    const required = [...live, ...this.kept].sort((a, b) => a - b);
    expect(this.inLake.filter((id) => !mayStay(id))).toEqual(required);
    expect(new Set(this.inLake).size).toBe(this.inLake.length);
    for (const { id, email, dt } of rows) {
      expect(dt ? `dt=${dt}` : '.').toBe(this.dayOf.get(id));
      // Rows that were once masked stay so where their day cannot be read again.
      if (this.masked) expect(email).toBe('.com');
      else if (!this.daysWithExpiry.has(this.dayOf.get(id))) expect(email).toBe(`${id}@example.com`);
    }
    await this.checkRejects();
    this.harmed = false;
    this.events.length = 0;
  }

  private get folder() {
    return `${this.root}/lake/events/${this.name}`;
  }

  private get records() {
    return `${this.root}/lake/_lakeplan/manifests/events/${this.name}`;
  }

  /** Every other file has a line that is rejected. */
  private write(path: string, more: object) {
    const ids = [1, 2].map((offset) => this.dayOf.size + offset);
    for (const id of ids) this.dayOf.set(id, dirname(path));
    this.input.set(path, ids);
    const records = ids.map((id) => ({ id, email: `${id}@example.com`, size: id, geo: { y: 1 }, ...more }));
    writeFiles(`${this.root}/raw/${this.name}`, { [path]: lines(...records, ...(ids[1] % 4 ? ['broken'] : [])) });
  }

  private async checkRejects() {
    const table = `${this.name}_rejects`;
    const exists = parquetFilesIn(`${this.folder}_rejects`).length > 0;
    const rejects = exists ? await duck(`SELECT file, text FROM ${lakeTable(this.root, `events.${table}`)}`) : [];
    for (const [path, ids] of this.input) {
      expect(
        rejects.filter(({ file }) => `${file}`.endsWith(`/${path}`)),
        path,
      ).toHaveLength(ids[1] % 4 ? 1 : 0);
    }
    if (this.masked) expect(rejects.filter(({ text }) => text !== null)).toEqual([]);
  }

  /** What the event itself destroys is no longer owed. */
  private async harm(destroy: (file: string) => void, reach = (file: string) => file) {
    const file = this.pick(this.dataFiles());
    if (!file) return;
    const hit = this.dataFiles().filter((other) => other.startsWith(reach(file)));
    for (const id of await idsIn(hit)) {
      this.inLake = this.inLake.filter((other) => other !== id);
      if (this.kept.delete(id)) this.optional.add(id);
    }
    destroy(file);
    this.harmed = true;
  }

  private dataFiles() {
    return parquetFilesIn(this.folder);
  }

  private idsSetAside() {
    return idsIn(['found', 'replaced'].flatMap((name) => parquetFilesIn(`${this.records}/${name}`)));
  }

  private async rows(): Promise<{ id: number; email: string; dt?: string }[]> {
    if (this.dataFiles().length === 0) return [];
    const select = `SELECT id::INT AS id, email, ${this.isPartitioned ? 'dt' : 'NULL'} AS dt FROM`;
    if (!this.isIceberg)
      return (await duck(`${select} ${lakeTable(this.root, `events.${this.name}`)} ORDER BY id`)) as never;
    const { rows } = await queryLake(openStore(), `${this.root}/lake`, `${select} events.${this.name} ORDER BY id`);
    return rows.map(([id, email, dt]) => ({ id, email, dt })) as never;
  }
}

/** Oldest first, because their names are random. */
function parquetFilesIn(folder: string) {
  const paths = existsSync(folder) ? readdirSync(folder, { recursive: true, encoding: 'utf8' }) : [];
  const files = paths.filter((path) => path.endsWith('.parquet')).map((path) => `${folder}/${path}`);
  return files.sort((a, b) => statSync(a).mtimeMs - statSync(b).mtimeMs);
}

/** Of those that can still be read. */
async function idsIn(files: string[]) {
  const read = (file: string) => duck(`SELECT id::INT AS id FROM '${file}'`).catch(() => []);
  return (await Promise.all(files.map(read))).flat().map(({ id }) => id as number);
}
