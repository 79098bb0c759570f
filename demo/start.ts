// `npm start`: a tour of lakeplan on a sample shop. `npm start -- <command>` runs one command while the shop is up.
import { spawnSync } from 'node:child_process';
import { join } from 'node:path';
import { packageRoot } from '../infra/plan/package-root.js';
import { isCached } from '../infra/run/local/toolchain/cache.js';
import { findPython, JOB_ENVIRONMENT } from '../infra/run/local/toolchain/python.js';
import { reportFailure } from '../scripts/cli/failure.js';
import { paint, print, say } from '../scripts/cli/output.js';
import { startShop } from './shop.js';

const RECONCILIATION = `SELECT source_table, source_rows, lake_table, lake_rows, matches FROM lakeplan.recon_report
  WHERE run_id = (SELECT max(run_id) FROM lakeplan.recon_report) ORDER BY 1`;

const REVENUE = `SELECT ordered_at_month, count(DISTINCT o.id) AS orders, sum(quantity * unit_price) AS revenue
  FROM shop_raw.orders o JOIN shop_raw.order_lines l ON l.order_id = o.id GROUP BY 1 ORDER BY 1`;

const TOUR: readonly (readonly [title: string, ...args: string[]])[] = [
  ['Validate the plans in plans/', 'validate'],
  ['Synthesize their Terraform', 'synth'],
  ['Run plans/shop.yaml on this machine', 'run', 'shop', '--restart'],
  ['The reconciliation', 'query', RECONCILIATION],
  ['A query over the lake', 'query', REVENUE],
];

const NEXT = `
The lake is in lake/ and the Terraform in cdktf.out/. Try next:

  npx lakeplan query "SELECT country, count(*) FROM shop_raw.customers GROUP BY 1"
  npx lakeplan status
  npm start -- run shop-sales       # \`npm start --\` runs a command with the sample database up
  npm start -- verify shop          # compares the lake with the source, value by value
  npx lakeplan review --base HEAD   # after an edit to plans/shop.yaml: the pull request's comment`;

async function main(ownCommand: readonly string[]): Promise<number> {
  if (!isCached(JOB_ENVIRONMENT)) await findPython();
  say('Starting PostgreSQL with the sample shop ...');
  const shop = await startShop();
  const lakeplan = (args: readonly string[]): number =>
    spawnSync(process.execPath, [join(packageRoot(), 'dist', 'scripts', 'lakeplan.js'), ...args], {
      stdio: 'inherit',
      env: { ...process.env, SHOP_LOGIN: JSON.stringify(shop.login) },
    }).status ?? 1;
  try {
    if (ownCommand.length > 0) return lakeplan(ownCommand);
    for (const [title, ...args] of TOUR) {
      const shown = args.map((arg) => (arg.includes(' ') ? `"${arg}"` : arg)).join(' ');
      print(`\n${paint('bold', `== ${title}`)}\n${paint('dim', `$ lakeplan ${shown}`)}`);
      const code = lakeplan(args);
      if (code !== 0) return code;
    }
    print(NEXT);
    return 0;
  } finally {
    await shop.stop();
  }
}

process.exitCode = await main(process.argv.slice(2)).catch(reportFailure);
