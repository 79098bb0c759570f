import type { Command } from 'commander';
import type { Environment } from '../infra/plan/model/index.js';
import type { QueryResult } from '../infra/run/lake/query/index.js';
import { examples, rootOf } from './cli/options.js';
import { print, printJson, table } from './cli/output.js';

interface Options {
  readonly env?: string;
  readonly json?: boolean;
}

export function register(program: Command): void {
  program
    .command('query')
    .description('run SQL over <database>.<table> in the lake: with DuckDB here, with Athena on AWS')
    .argument('<sql>', 'one statement that only reads')
    .option('--env <name>', 'the environment')
    .option('--json', 'print an array of rows as JSON')
    .addHelpText(
      'after',
      examples(
        'query "SHOW TABLES"',
        'query "SELECT status, count(*) FROM shop_raw.orders GROUP BY status"',
        'query --json "SELECT * FROM lakeplan.recon_report WHERE NOT matches"',
      ),
    )
    .action(query);
}

async function query(sql: string, { env, json = false }: Options, command: Command): Promise<void> {
  const { repositoryToLookAt } = await import('./cli/repository.js');
  const { selectEnvironment } = await import('./cli/select.js');

  const { columns, rows } = await resultOf(selectEnvironment(repositoryToLookAt(rootOf(command)), env), sql, !json);
  if (json) printJson(rows.map((row) => Object.fromEntries(columns.map((name, index) => [name, row[index]]))));
  else
    print(
      table(
        columns,
        rows.map((row) => row.map(asText)),
      ),
    );
}

async function resultOf(environment: Environment, sql: string, forDisplay: boolean): Promise<QueryResult> {
  if (environment.aws) {
    const { queryAthena } = await import('../infra/run/aws/athena.js');
    const { columns, rows } = await queryAthena(environment, sql);
    return { columns: columns.map(({ name }) => name), rows };
  }
  const { queryLake } = await import('../infra/run/lake/query/index.js');
  const { openStore } = await import('../infra/run/store/index.js');
  return queryLake(openStore(), environment.lake, sql, { forDisplay });
}

function asText(cell: unknown): string {
  if (cell === null) return 'NULL';
  return typeof cell === 'string' ? cell : JSON.stringify(cell);
}
