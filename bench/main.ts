// `npm run bench -- [--scale 0.1] [name ...]`: lakeplan beside its peers, in one run, as Markdown.
import { rmSync } from 'node:fs';
import { availableParallelism, totalmem } from 'node:os';
import { parseArgs } from 'node:util';
import { UsageError } from '../infra/plan/errors.js';
import { sparkCommand } from '../infra/run/local/toolchain/spark.js';
import { reportFailure } from '../scripts/cli/failure.js';
import { benchCdc } from './cdc.js';
import { benchConvert } from './convert.js';
import { ExtractBench } from './extract.js';
import { SCRATCH } from './measure.js';
import { benchMySql } from './mysql.js';
import { pythonPeer, sparkPeer } from './peers.js';
import { benchPlans } from './plans.js';
import { Source } from './source.js';
import { benchWorkload } from './workload.js';

async function main(): Promise<void> {
  const { values, positionals } = parseArgs({
    options: { scale: { type: 'string', default: '1' } },
    allowPositionals: true,
  });
  const scale = Number(values.scale);
  const source = await Source.start();
  const extract = new ExtractBench(source, Math.round(1_000_000 * scale) * 10);
  const benchmarks: Record<string, () => Promise<string>> = {
    uniform: () => extract.uniform(),
    skewed: () => extract.skewed(),
    small: () => extract.small(),
    wide: () => extract.shape('wide'),
    texts: () => extract.shape('texts'),
    settings: () => extract.settings(),
    mysql: () => benchMySql(Math.round(1_000_000 * scale)),
    memory: () => extract.memory(),
    incremental: () => extract.incremental(),
    workload: () => benchWorkload(source, scale),
    convert: () => benchConvert(Math.round(1_000_000 * scale)),
    cdc: () => benchCdc(scale),
    plans: benchPlans,
  };
  try {
    const unknown = positionals.find((name) => !(name in benchmarks));
    if (unknown)
      throw new UsageError(`No benchmark "${unknown}".`, `There are: ${Object.keys(benchmarks).join(', ')}.`);
    // Installing is not part of any time.
    await sparkCommand([], console.error);
    await sparkPeer([]);
    await pythonPeer([]);
    console.log(`${availableParallelism()} cores, ${Math.round(totalmem() / 2 ** 30)} GiB, scale ${scale}`);
    for (const [name, run] of Object.entries(benchmarks)) {
      if (positionals.length === 0 || positionals.includes(name)) console.log(`\n## ${name}\n\n${await run()}`);
    }
  } finally {
    await source.client.end();
    await source.server.stop();
  }
}

try {
  await main();
} catch (error) {
  process.exitCode = reportFailure(error);
} finally {
  rmSync(SCRATCH, { recursive: true, force: true });
}
