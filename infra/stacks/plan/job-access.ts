// What one plan's job may reach: its own secrets, prefixes and tables, and nothing of another plan's.

import { isInspection, SELF_TEST_TABLES } from '../../plan/aws/inspection.js';
import { connectionOf } from '../../plan/deployment.js';
import { hashesValues } from '../../plan/edits/merge-digest.js';
import { UserError } from '../../plan/errors.js';
import type { CdcPlan, Connection, ConvertPlan, Deployment, ExtractPlan } from '../../plan/model/index.js';
import {
  adHocFolder,
  pausesFolder,
  recordsLocation,
  sampleDatabase,
  tableLocation,
  workspaceOf,
} from '../../plan/tables/lake-layout.js';
import type { Foundation } from '../shared/foundation.js';
import { Grants } from '../support/grants.js';
import { allow, fitsInline, fitsManaged, inBatches, type Statement } from '../support/policy.js';

const MAX_MANAGED_POLICIES = 10;

export interface JobAccess {
  readonly inline: readonly Statement[];
  /** The tables for which the inline policy has no room. */
  readonly managed: readonly (readonly Statement[])[];
}

export interface Neighbours {
  /** Whether another plan writes to the same database. */
  readonly sharesDatabase: boolean;
  /** No plan writes to the database in which this one's trials would land. */
  readonly maySample: boolean;
}

/** Trials get the room that the plan's own tables leave in the inline policy. */
export function jobAccess(deployment: Deployment, foundation: Foundation, neighbours: Neighbours): JobAccess {
  const { plan } = deployment;
  const access = accessForRuns(deployment, foundation, neighbours.sharesDatabase);
  if (plan.kind !== 'extract' || !neighbours.maySample) return access;
  const inline = [lakeTables(plan), ...(neighbours.sharesDatabase ? [] : [undefined])]
    .map((tables) => tableAccess(deployment, foundation, sampleDatabase(plan.target.database), tables))
    .map((forTrials) => [...access.inline, ...forTrials])
    .find(fitsInline);
  return { ...access, inline: inline ?? access.inline };
}

function accessForRuns(deployment: Deployment, foundation: Foundation, sharesDatabase: boolean): JobAccess {
  const { plan } = deployment;
  const common = commonAccess(deployment, foundation);
  const grants = new Grants(foundation.names);
  if (plan.kind === 'cdc') {
    const topics = replayedTopics(plan, connectionOf(deployment, plan.source));
    return { inline: [...common, ...grants.writeFiles(topics)], managed: [] };
  }
  const { database } = plan.target;
  const accessTo = (tables?: readonly string[]): Statement[] => tableAccess(deployment, foundation, database, tables);
  const tables = lakeTables(plan);
  const inline = [...common, ...accessTo(tables)];
  if (!tables || fitsInline(inline)) return { inline, managed: [] };
  const batches = inBatches(tables, (batch) => fitsManaged(accessTo(batch)));
  if (batches.length <= MAX_MANAGED_POLICIES) return { inline: common, managed: batches.map(accessTo) };
  // All tables of the database are this plan's, so granting it whole reaches no other plan's.
  if (!sharesDatabase) return { inline: [...common, ...accessTo()], managed: [] };
  const limit = batches.slice(0, MAX_MANAGED_POLICIES).flat().length;
  throw new UserError(
    `${plan.file} writes ${tables.length} tables, but an IAM role has room for the names of only ${limit}.`,
    `Split the plan, or let no other plan write to "${database}", so that the whole database can be granted.`,
  );
}

function tableAccess(
  { environment }: Deployment,
  foundation: Foundation,
  database: string,
  tables?: readonly string[],
): Statement[] {
  const grants = new Grants(foundation.names);
  return [
    // A table without a name stands for its database's folder.
    ...grants.writeFolders(
      (tables ?? ['']).flatMap((table) => [
        tableLocation(environment.lake, database, table),
        recordsLocation(environment.lake, database, table),
      ]),
    ),
    grants.writeCatalog(foundation.catalog.nameOf(database), tables),
  ];
}

function commonAccess(deployment: Deployment, { names, assets, logs, sources }: Foundation): Statement[] {
  const { plan, environment } = deployment;
  const grants = new Grants(names);
  const connections = Object.values(environment.connections);
  const secrets = connections.flatMap(({ secret, tls }) => [secret, tls?.secret]);
  if (hashesValues(deployment) || isInspection(plan)) secrets.push(environment.maskKey);
  const fileSources = connections.filter(({ type }) => type === 'files').map(({ url }) => url);
  return [
    ...grants.readSecrets(secrets.filter((secret) => secret !== undefined)),
    ...grants.readFolders([assets.codeFolder, pausesFolder(environment.lake), ...fileSources]),
    ...grants.readFiles(connections.flatMap(({ driver }) => driver?.jar ?? [])),
    ...grants.writeFolders([workspaceOf(environment.lake, plan.name), adHocFolder(environment.lake, plan.name)]),
    grants.listUploads(environment.lake),
    grants.useBucketKeys(),
    grants.useCatalogKey(),
    ...grants.useConnections(connections.flatMap(({ name }) => sources.get(name)?.connectionNames ?? [])),
    grants.writeLogs(`${logs.jobPrefix}/*`, '/aws-glue/jobs/*'),
    allow(['cloudwatch:PutMetricData'], ['*'], { StringEquals: { 'cloudwatch:namespace': ['Glue', 'AWS/Glue'] } }),
  ];
}

/** Where files stand in for Kafka, the topics that a plan writes are files too. */
function replayedTopics({ tables, reports }: CdcPlan, source: Connection): string[] {
  const topics = [...tables.flatMap(({ publish }) => publish ?? []), ...reports.flatMap(({ topic }) => topic ?? [])];
  return source.type === 'files' ? topics.map((topic) => `${source.url}/${topic}.jsonl`) : [];
}

/** Undefined with a wildcard, whose tables only the source knows. */
function lakeTables(plan: ExtractPlan | ConvertPlan): string[] | undefined {
  if (isInspection(plan)) return Object.values(SELF_TEST_TABLES);
  const names = plan.tables.flatMap(({ name }) => name ?? []);
  if (names.length < plan.tables.length) return undefined;
  return (plan.kind === 'convert' ? names.flatMap((name) => [name, `${name}_rejects`]) : names).sort();
}
