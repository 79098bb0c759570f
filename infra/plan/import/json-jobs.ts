// The JSON plans of the Sybase IQ migration platform: one extraction in a file, or several under `Jobs`.
import { parseYaml, YamlFault } from '../document/parse.js';
import { holdsPassword } from '../document/secrets.js';
import { SourceFile } from '../document/source-file.js';
import type { TreeNode } from '../document/tree.js';
import { UserError } from '../errors.js';
import { closest } from '../text/suggest.js';
import { type Input, type Note, plainKey } from './input.js';

/** One extraction: a part of a table. */
export interface Job {
  /** `file:line`. */
  readonly origin: string;
  readonly source: string;
  readonly database?: string;
  readonly schema?: string;
  readonly table: string;
  readonly active: boolean;
  readonly part?: number;
  readonly query: string;
  readonly expectRows?: number;
  readonly readers?: number;
  readonly readBy?: string;
  readonly bounds?: [string, string];
  readonly partitionBy?: string;
  readonly workerType?: string;
  readonly workers?: number;
  readonly url: string;
  readonly secret?: string;
}

const KEYS = [
  'SourceName',
  'SourceDatabase',
  'SourceSchema',
  'SourceTable',
  'Active',
  'SequentialMultipleParts',
  'Jobs',
  'Query',
  'ExpectedAmountOfRecords',
  'NumPartitions',
  'LowerBound',
  'UpperBound',
  'MigrationPart',
  'ColumnForPartitioningOnS3',
  'ColumnForPartitioningOnSpark',
  'JobName',
  'WorkerType',
  'NumberOfWorkers',
  'JDBCConnectionString',
  'CredentialsSecretArn',
] as const;
type Key = (typeof KEYS)[number];

export function readJobs({ path, text }: Input, note: Note): Job[] {
  const file = new SourceFile(path, text);
  const where = (offset: number): string => `${path}:${file.lineOf(offset)}`;
  const plans = itemsOf(parseJson(text, where));
  if (plans.length === 0) throw new UserError(`${path} holds no extraction.`, 'Leave this file out.');
  return plans.flatMap((node) => {
    const plan = new Fields(node, where, note);
    const jobs = plan.node('Jobs');
    if (!jobs) return jobOf(plan);
    if (itemsOf(jobs).length === 0)
      throw new UserError(`${where(jobs.offset)}: Jobs is empty.`, 'Leave this file out.');
    return itemsOf(jobs).map((job) => jobOf(new Fields(job, where, note, plan)));
  });
}

/** JSON is YAML, and that parser knows lines and keeps the digits of large bounds. */
function parseJson(text: string, where: (offset: number) => string): TreeNode | undefined {
  try {
    const { tree, repeatedKeys } = parseYaml(text);
    const [repeated] = repeatedKeys;
    if (repeated) throw new UserError(`${where(repeated.offset)}: ${repeated.key} is given twice.`, 'Keep one.');
    return tree;
  } catch (error) {
    if (!(error instanceof YamlFault)) throw error;
    throw new UserError(`${where(error.offset)}: ${error.message.replace('YAML', 'JSON')}`);
  }
}

function itemsOf(node: TreeNode | undefined): TreeNode[] {
  return node?.kind === 'list' ? [...node.children.values()] : node ? [node] : [];
}

function jobOf(fields: Fields): Job {
  const [low, high, url] = [
    fields.text('LowerBound'),
    fields.text('UpperBound'),
    fields.required('JDBCConnectionString'),
  ];
  if (holdsPassword(url))
    throw fields.fault('JDBCConnectionString', 'holds a password. Take it out: lakeplan reads it from the secret.');
  return {
    origin: fields.origin,
    table: fields.required('SourceTable'),
    source: fields.required('SourceName'),
    database: fields.text('SourceDatabase'),
    schema: fields.text('SourceSchema'),
    active: fields.flag('Active'),
    part: Number(fields.text('MigrationPart')?.replace(/\D/g, '')) || undefined,
    query: fields.required('Query'),
    expectRows: fields.whole('ExpectedAmountOfRecords'),
    readers: fields.whole('NumPartitions'),
    readBy: fields.text('ColumnForPartitioningOnSpark'),
    bounds: low && high ? [low, high] : undefined,
    partitionBy: fields.text('ColumnForPartitioningOnS3'),
    workerType: fields.text('WorkerType'),
    workers: fields.whole('NumberOfWorkers'),
    url,
    secret: fields.text('CredentialsSecretArn'),
  };
}

/** The keys of one JSON object, in any letter case. What a job lacks comes from the object round it. */
class Fields {
  readonly origin: string;
  private readonly values = new Map<string, TreeNode>();

  constructor(
    node: TreeNode,
    private readonly where: (offset: number) => string,
    note: Note,
    private readonly outer?: Fields,
  ) {
    this.origin = where(node.offset);
    if (node.kind !== 'mapping') throw new UserError(`${this.origin}: a plan or a job must be a JSON object.`);
    for (const [key, value] of node.children) {
      const known = KEYS.find((one) => plainKey(one) === plainKey(key));
      if (known) this.values.set(known, value);
      else {
        const likely = closest(key, KEYS);
        note(
          `${where(value.keyOffset ?? 0)}: the unknown key "${key}" was left out.${likely ? ` Did you mean "${likely}"?` : ''}`,
        );
      }
    }
  }

  node(key: Key): TreeNode | undefined {
    return this.values.get(key) ?? this.outer?.node(key);
  }

  text(key: Key): string | undefined {
    const node = this.node(key);
    if (node && node.kind !== 'scalar') throw this.fault(key, 'must be a single value.');
    return node?.value === null ? undefined : node?.text.trim() || undefined;
  }

  required(key: Key): string {
    const text = this.text(key);
    if (text === undefined) throw this.fault(key, 'is missing. Each extraction needs it.');
    return text;
  }

  whole(key: Key): number | undefined {
    const text = this.text(key);
    if (text !== undefined && !/^\d{1,15}(\.0{1,2})?$/.test(text))
      throw this.fault(key, 'must be a whole number, in digits only.');
    return text === undefined ? undefined : Number(text);
  }

  flag(key: Key): boolean {
    const text = this.text(key)?.toLowerCase() ?? 'true';
    if (text !== 'true' && text !== 'false') throw this.fault(key, 'must be true or false.');
    return text === 'true';
  }

  fault(key: Key, problem: string): UserError {
    const node = this.node(key);
    return new UserError(`${node ? this.where(node.offset) : this.origin}: ${key} ${problem}`);
  }
}
