// Reads the output of `terraform show -json`. That holds secrets in clear text, so no value leaves this file.

import { UserError } from '../errors.js';
import { planOfAddress } from './names.js';

export type Action = 'create' | 'update' | 'replace' | 'delete' | 'forget';

export interface ResourceChange {
  readonly address: string;
  readonly type: string;
  /** `forget` drops the resource from the state and leaves it in AWS. */
  readonly action: Action;
  /** The names of the attributes that an update changes, or that force a replacement. */
  readonly attributes: readonly string[];
  /** The plan that it belongs to. Absent: it serves the whole environment. */
  readonly plan?: string;
  /** The stored data that would be lost, in words. */
  readonly destroys?: string;
}

export interface TerraformPlan {
  /** What an apply would do. */
  readonly changes: readonly ResourceChange[];
  /** What was changed (`update`) or removed (`delete`) outside Terraform. */
  readonly drift: readonly ResourceChange[];
}

const STORED_DATA: ReadonlyMap<string, string> = new Map([
  ['aws_s3_bucket', 'a bucket and its files'],
  ['aws_dynamodb_table', 'the records of runs and of who owns each table'],
  ['aws_glue_catalog_database', 'a catalog database and its tables'],
  ['aws_kms_key', 'a key, and so all that it encrypts'],
  ['aws_secretsmanager_secret', 'a secret'],
  ['aws_db_instance', 'a database'],
  ['aws_rds_cluster', 'a database'],
  ['aws_msk_cluster', 'a Kafka cluster and its topics'],
]);

/** By Terraform's `actions`, sorted and joined. */
const ACTIONS: ReadonlyMap<string, Action | undefined> = new Map([
  ['no-op', undefined],
  ['read', undefined],
  ['create', 'create'],
  ['update', 'update'],
  ['delete', 'delete'],
  ['forget', 'forget'],
  ['create,delete', 'replace'],
  // The old resource stays in AWS.
  ['create,forget', 'create'],
]);

/** AWS builds these in the background, so a creation that broke off may have failed for good. */
const REPLACED_WHEN_TAINTED = /^aws_(nat_gateway|vpc_endpoint|lambda_function)\./;

/**
 * Terraform replaces a resource whose creation broke off. A deploy keeps it and sets what is missing instead,
 * because a bucket may hold files by then, and the deploy role may not delete every kind of resource.
 */
export function isFinishedInPlace(address: string): boolean {
  return !REPLACED_WHEN_TAINTED.test(address);
}

type Fields = Readonly<Record<string, unknown>>;

/** @param source names the text in errors, such as its file. */
export function readTerraformPlan(json: string, source: string): TerraformPlan {
  const refuse = (why: string): never => {
    throw new UserError(`${source} ${why}.`, 'Write it with `terraform show -json <saved plan>`.');
  };
  const document = fieldsOf(parse(json) ?? refuse('is not JSON'));
  const isPlan = ['planned_values', 'resource_changes', 'resource_drift', 'applyable'].some((key) => key in document);
  if (!isPlan) refuse('is not a Terraform plan');
  if (!/^[01]\./.test(String(document.format_version ?? '1.'))) refuse('has a format newer than this lakeplan reads');
  if (document.errored === true) refuse('is a plan that Terraform could not finish');
  const read = (list: unknown = []): ResourceChange[] =>
    (Array.isArray(list) ? list : refuse('is not a Terraform plan'))
      .flatMap((resource) => changeOf(fieldsOf(resource), refuse) ?? [])
      .sort((a, b) => (a.address < b.address ? -1 : 1));
  return {
    changes: read(document.resource_changes ?? undefined),
    drift: read(document.resource_drift ?? undefined).filter(
      (change) => change.action !== 'update' || change.attributes.length > 0,
    ),
  };
}

/** The drift that an apply would undo. */
export function undoneDrift({ changes, drift }: TerraformPlan): ResourceChange[] {
  const pendingAt = new Map(changes.map((change) => [change.address, change]));
  return drift.flatMap((found) => undoneBy(pendingAt.get(found.address), found) ?? []);
}

/** Terraform also reports attributes that AWS computes, such as a role's list of policies. No deploy changes those. */
function undoneBy(change: ResourceChange | undefined, drift: ResourceChange): ResourceChange | undefined {
  if (!change || drift.action === 'delete') return change && drift;
  const attributes = drift.attributes.filter((attribute) => change.attributes.includes(attribute));
  return attributes.length > 0 ? { ...drift, attributes } : undefined;
}

/** The parser's own message would quote the text. */
function parse(json: string): unknown {
  try {
    return JSON.parse(json);
  } catch {
    return undefined;
  }
}

function changeOf(resource: Fields, refuse: (why: string) => never): ResourceChange | undefined {
  const change = fieldsOf(resource.change);
  const actions = Array.isArray(change.actions) ? change.actions.toSorted().join() : '';
  const { address, mode } = resource;
  // An action that is skipped for being unknown could be a deletion.
  if (typeof address !== 'string' || !ACTIONS.has(actions)) return refuse('has a change that lakeplan cannot read');
  const planned = ACTIONS.get(actions);
  if (!planned || mode === 'data') return undefined;
  const isUnfinished = resource.action_reason === 'replace_because_tainted' && isFinishedInPlace(address);
  const action = isUnfinished && keepsItsName(change) ? 'update' : planned;
  const type = String(resource.type ?? address.split('.').at(-2));
  return {
    address,
    type,
    action,
    attributes: action === planned ? attributesOf(action, change) : [],
    plan: planOfAddress(address),
    destroys: action === 'delete' || action === 'replace' ? STORED_DATA.get(type) : undefined,
  };
}

function keepsItsName(change: Fields): boolean {
  const [before, after] = [fieldsOf(change.before), fieldsOf(change.after)];
  return ['name', 'bucket', 'region'].every((key) => after[key] === undefined || after[key] === before[key]);
}

/** Only the top level: deeper names are keys of maps, which can be values in their own right. */
function attributesOf(action: Action, change: Fields): string[] {
  if (action !== 'update' && action !== 'replace') return [];
  const forcing = Array.isArray(change.replace_paths) ? change.replace_paths.map((path) => String(path?.[0])) : [];
  if (forcing.length > 0) return [...new Set(forcing)].sort();
  const [before, after] = [fieldsOf(change.before), fieldsOf(change.after)];
  return Object.keys({ ...before, ...after })
    .filter((name) => comparable(before[name]) !== comparable(after[name]))
    .sort();
}

/** Providers read an unset attribute back as an empty one, which is no change. */
function comparable(value: unknown): string {
  return JSON.stringify(value ?? null, (_key, inner: unknown) => {
    const isEmpty = inner === '' || (typeof inner === 'object' && Object.keys(inner ?? {}).length === 0);
    return isEmpty ? null : inner;
  });
}

function fieldsOf(value: unknown): Fields {
  return value && typeof value === 'object' ? (value as Fields) : {};
}
