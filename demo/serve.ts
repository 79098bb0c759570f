// `npm run shop`: keeps the sample shop's database up, for the tutorial.
import { once } from 'node:events';
import { reportFailure } from '../scripts/cli/failure.js';
import { print } from '../scripts/cli/output.js';
import { startShop } from './shop.js';

async function main(): Promise<number> {
  const shop = await startShop();
  print(`The sample shop is up on port ${shop.port}, until Ctrl-C. In another terminal:\n`);
  print(`  export SHOP_LOGIN='${JSON.stringify(shop.login)}'\n`);
  // Nothing else keeps this process alive.
  const waiting = setInterval(() => {}, 60_000);
  await once(process, 'SIGINT');
  clearInterval(waiting);
  await shop.stop();
  return 0;
}

process.exitCode = await main().catch(reportFailure);
