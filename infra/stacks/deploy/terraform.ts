import { readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { lockHolder, TerraformFailure } from './failure.js';
import { type Output, runTerraform } from './process.js';

const PLAN_HAS_CHANGES = 2;
const WAIT_FOR_LOCK = '-lock-timeout=5m';

export type Say = (text: string) => void;

export interface TerraformState {
  /** Changes with every write of the state. */
  readonly revision: string;
  readonly addresses: readonly string[];
  /** The resources whose creation broke off, and which Terraform would therefore replace. */
  readonly tainted: readonly string[];
  readonly outputs: Readonly<Record<string, string>>;
}

interface StateFile {
  lineage?: string;
  serial?: number;
  resources?: { mode: string; type: string; name: string; instances: { status?: string }[] }[];
  outputs?: Record<string, { value: string }>;
}

/** A stack's resources as it was synthesized, by type and name. */
export type Resources = Record<string, Record<string, { name?: string; tags?: Record<string, string> }>>;

/** Terraform or OpenTofu, in one stack's folder. */
export class Terraform {
  constructor(
    readonly folder: string,
    readonly say: Say,
  ) {}

  get stackFile(): string {
    return join(this.folder, 'cdk.tf.json');
  }

  resources(): Resources {
    return JSON.parse(readFileSync(this.stackFile, 'utf8')).resource ?? {};
  }

  async init(): Promise<void> {
    await this.run(['init', '-no-color', '-input=false', '-reconfigure']);
  }

  async state(): Promise<TerraformState> {
    const { lineage, serial, resources = [], outputs = {} } = await this.pull();
    const managed = resources.filter(({ mode, instances }) => mode === 'managed' && instances.length > 0);
    return {
      // An empty state gets a new lineage each time that it is read.
      revision: managed.length > 0 ? `${lineage}/${serial}` : 'empty',
      addresses: managed.map(addressOf),
      tainted: managed.filter(({ instances }) => instances[0]?.status === 'tainted').map(addressOf),
      outputs: Object.fromEntries(Object.entries(outputs).map(([name, { value }]) => [name, value])),
    };
  }

  /** As `terraform untaint` does, but in one write. Terraform refuses that if the state has moved on meanwhile. */
  async untaint(addresses: readonly string[]): Promise<void> {
    const state = await this.pull();
    const named = (state.resources ?? []).filter((resource) => addresses.includes(addressOf(resource)));
    for (const instance of named.flatMap(({ instances }) => instances)) delete instance.status;
    const file = join(this.folder, 'untainted.tfstate');
    writeFileSync(file, JSON.stringify({ ...state, serial: (state.serial ?? 0) + 1 }), { mode: 0o600 });
    await this.withLock((waiting) => ['state', 'push', '-no-color', waiting, file]).finally(() => rmSync(file));
  }

  async unlock(id: string): Promise<void> {
    await this.run(['force-unlock', '-no-color', '-force', '--', id]);
  }

  /** Saves a plan, and answers whether applying it would do anything. */
  async plan(file: string, { lock }: { readonly lock: boolean }): Promise<boolean> {
    const args = ['plan', '-no-color', '-input=false', '-detailed-exitcode', `-out=${file}`];
    const { code } = await (lock ? this.withLock((waiting) => [...args, waiting]) : this.run([...args, '-lock=false']));
    return code === PLAN_HAS_CHANGES;
  }

  async show(file: string): Promise<string> {
    return (await this.run(['show', '-no-color', '-json', file])).text;
  }

  async apply(file: string): Promise<void> {
    await this.run(['apply', '-no-color', '-input=false', WAIT_FOR_LOCK, file], (line) => {
      if (/^\S+: \w+ complete/.test(line)) this.say(`  ${line.replace(/ \[id=.*/, '')}`);
    });
  }

  private async pull(): Promise<StateFile> {
    return JSON.parse((await this.run(['state', 'pull'])).text || '{}');
  }

  /** Terraform would wait for a lock in silence, so the first try does not wait. */
  private async withLock(args: (waiting: string) => string[]): Promise<Output> {
    try {
      return await this.run(args('-lock-timeout=0s'));
    } catch (error) {
      const holder = error instanceof TerraformFailure && lockHolder(error.errors);
      if (!holder) throw error;
      this.say(`${holder}\nWaiting up to five minutes for the lock ...`);
      return this.run(args(WAIT_FOR_LOCK));
    }
  }

  private async run(args: readonly string[], hear?: Say): Promise<Output> {
    const output = await runTerraform(this.folder, args, hear);
    if (output.code === 0 || (output.code === PLAN_HAS_CHANGES && args[0] === 'plan')) return output;
    throw new TerraformFailure(args[0], output.errors);
  }
}

function addressOf({ type, name }: { type: string; name: string }): string {
  return `${type}.${name}`;
}
