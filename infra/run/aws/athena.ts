import { setTimeout } from 'node:timers/promises';
import {
  AthenaClient,
  GetQueryExecutionCommand,
  paginateGetQueryResults,
  StartQueryExecutionCommand,
} from '@aws-sdk/client-athena';
import { AwsNames, requireAws } from '../../plan/aws/names.js';
import { UserError } from '../../plan/errors.js';
import type { Environment } from '../../plan/model/index.js';
import { clientSettings, isAwsError } from './clients.js';

const MAX_POLL_MS = 2000;
const NUMBER_TYPES = ['tinyint', 'smallint', 'integer', 'bigint', 'float', 'real', 'double'];

type Cell = string | number | boolean | null;

export interface QueryResult {
  readonly columns: readonly { readonly name: string; readonly type: string }[];
  /** Decimals, times and integers too large for JSON are text. */
  readonly rows: readonly (readonly Cell[])[];
}

/** Runs SQL in the environment's workgroup. Databases go by their catalog names, with the `catalogPrefix`. */
export async function queryAthena(environment: Environment, sql: string): Promise<QueryResult> {
  const names = new AwsNames(requireAws(environment));
  const client = new AthenaClient(clientSettings(names));
  const { QueryExecutionId } = await client
    .send(new StartQueryExecutionCommand({ QueryString: sql, WorkGroup: names.shared }))
    .catch((error: Error) => {
      throw isAwsError(error, 'InvalidRequestException') ? refusal(environment, error.message) : error;
    });
  for (let pause = 100; ; pause = Math.min(pause * 2, MAX_POLL_MS)) {
    const { QueryExecution: query } = await client.send(new GetQueryExecutionCommand({ QueryExecutionId }));
    const { State = 'QUEUED', StateChangeReason = State } = query?.Status ?? {};
    if (State === 'SUCCEEDED') return readResult(client, QueryExecutionId);
    if (State === 'FAILED' || State === 'CANCELLED') throw refusal(environment, StateChangeReason);
    await setTimeout(pause);
  }
}

async function readResult(client: AthenaClient, QueryExecutionId: string | undefined): Promise<QueryResult> {
  let columns: QueryResult['columns'] = [];
  const texts: (string | undefined)[][] = [];
  for await (const { ResultSet } of paginateGetQueryResults({ client }, { QueryExecutionId })) {
    const described = ResultSet?.ResultSetMetadata?.ColumnInfo;
    columns = described?.map(({ Name = '', Type = '' }) => ({ name: Name, type: Type })) ?? columns;
    texts.push(...(ResultSet?.Rows ?? []).map(({ Data = [] }) => Data.map((datum) => datum.VarCharValue)));
  }
  // The result of a SELECT starts with its header; that of SHOW does not.
  const hasHeader = columns.every(({ name }, index) => texts[0]?.[index] === name);
  const rows = texts.slice(hasHeader ? 1 : 0).map((row) => columns.map(({ type }, index) => typed(row[index], type)));
  return { columns, rows };
}

function typed(text: string | undefined, type: string): Cell {
  if (text === undefined) return null;
  if (type === 'boolean') return text === 'true';
  const number = Number(text);
  const isExact = type === 'bigint' ? Number.isSafeInteger(number) : Number.isFinite(number);
  return NUMBER_TYPES.includes(type) && isExact ? number : text;
}

function refusal({ aws }: Environment, reason: string): UserError {
  const fix = aws?.catalogPrefix ? `In this environment, database names start with "${aws.catalogPrefix}".` : undefined;
  return new UserError(`Athena could not run the query: ${reason}`, fix);
}
