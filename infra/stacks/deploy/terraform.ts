import { spawn } from 'node:child_process';
import { errorCode, UserError } from '../../plan/errors.js';

const PLAN_HAS_CHANGES = 2;
const WAIT_FOR_LOCK = '-lock-timeout=5m';
const STOP_SIGNALS = ['SIGINT', 'SIGTERM'] as const;

/** What to do about Terraform's commonest errors. */
const REMEDIES: readonly (readonly [RegExp, string])[] = [
  [/Saved plan is stale/, 'Another deploy came in between. Plan again.'],
  [/"use_lockfile"/, 'Install Terraform 1.11 or newer.'],
  [/No valid credential sources|ExpiredToken/, 'Sign in to AWS first, as you would for the AWS CLI.'],
  [/account ID not allowed/i, 'Your AWS credentials are for another account than `aws.account`.'],
  [/Failed to get existing workspaces|S3 bucket .* does not exist/, 'Has `lakeplan deploy --bootstrap` been run?'],
  [/BucketAlready/, 'Choose another name or, if the bucket is yours, list it in `aws.existingBuckets`.'],
  [/OIDC Provider.*EntityAlreadyExists/s, "Set `aws.oidcProvider` to the ARN of the account's provider for GitHub."],
  [/acquiring the state lock/, 'Wait for the other deploy or, if it has died, use `terraform force-unlock`.'],
];

export type Say = (text: string) => void;

export interface TerraformState {
  /** Changes with every write of the state. */
  readonly revision: string;
  readonly addresses: readonly string[];
  readonly outputs: Readonly<Record<string, string>>;
}

/** The `terraform` command, in one stack's folder. */
export class Terraform {
  constructor(
    readonly folder: string,
    private readonly say: Say,
  ) {}

  async init(): Promise<void> {
    await this.run(['init', '-no-color', '-input=false', '-reconfigure']);
  }

  async state(): Promise<TerraformState> {
    const {
      lineage,
      serial,
      resources = [],
      outputs = {},
    } = JSON.parse((await this.run(['state', 'pull'])).text || '{}');
    const managed = (resources as Record<string, string>[]).filter(({ mode }) => mode === 'managed');
    return {
      // An empty state gets a new lineage each time that it is read.
      revision: managed.length > 0 ? `${lineage}/${serial}` : 'empty',
      addresses: managed.map(({ type, name }) => `${type}.${name}`),
      outputs: Object.fromEntries(Object.entries<{ value: string }>(outputs).map(([name, { value }]) => [name, value])),
    };
  }

  /** Saves a plan, and answers whether applying it would do anything. */
  async plan(file: string, { lock }: { readonly lock: boolean }): Promise<boolean> {
    const args = ['plan', '-no-color', '-input=false', '-detailed-exitcode', `-out=${file}`];
    return (await this.run([...args, lock ? WAIT_FOR_LOCK : '-lock=false'])).code === PLAN_HAS_CHANGES;
  }

  async show(file: string): Promise<string> {
    return (await this.run(['show', '-no-color', '-json', file])).text;
  }

  async apply(file: string): Promise<void> {
    await this.run(['apply', '-no-color', '-input=false', WAIT_FOR_LOCK, file], (line) => {
      if (/^\S+: \w+ complete/.test(line)) this.say(`  ${line.replace(/ \[id=.*/, '')}`);
    });
  }

  private run(args: readonly string[], hear?: Say): Promise<{ code: number; text: string }> {
    const env = { ...process.env, TF_IN_AUTOMATION: '1', CHECKPOINT_DISABLE: '1' };
    // In a group of its own it hears of a Ctrl-C once, from here, and can save its state and give up its lock.
    const child = spawn('terraform', args, {
      cwd: this.folder,
      env,
      detached: true,
      stdio: ['ignore', 'pipe', 'pipe'],
    });
    const stop = (): boolean => child.kill('SIGINT');
    for (const signal of STOP_SIGNALS) process.on(signal, stop);
    const output = { text: '', errors: '' };
    child.stdout.setEncoding('utf8').on('data', (text: string) => {
      output.text += text;
      if (hear) text.split('\n').forEach(hear);
    });
    child.stderr.setEncoding('utf8').on('data', (text: string) => {
      output.errors += text;
    });
    return new Promise<{ code: number; text: string }>((resolve, reject) => {
      child.on('error', (error) => reject(errorCode(error) === 'ENOENT' ? notInstalled() : error));
      child.on('close', (code) => {
        if (code === 0 || (code === PLAN_HAS_CHANGES && args[0] === 'plan')) resolve({ code, text: output.text });
        else reject(failure(args[0], output.errors));
      });
    }).finally(() => {
      for (const signal of STOP_SIGNALS) process.off(signal, stop);
    });
  }
}

function notInstalled(): UserError {
  return new UserError('Terraform is not installed.', 'Put Terraform 1.11 or newer on the PATH.');
}

function failure(command: string | undefined, errors: string): UserError {
  const remedy = REMEDIES.find(([symptom]) => symptom.test(errors))?.[1];
  // Behind a bar, no line of it can pass for a command to GitHub's runner.
  return new UserError(`terraform ${command} failed:\n${errors.trim().replace(/^/gm, '| ')}\n`, remedy);
}
