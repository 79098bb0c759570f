// Where the commands that are not runs do their work: on this machine or, with `--remote`, on Glue.
import { mkdtemp, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { UsageError, UserError } from '../../infra/plan/errors.js';
import type { Environment, Repository } from '../../infra/plan/model/index.js';
import type { RemoteSite } from '../../infra/run/aws/remote-job.js';
import type { LocalSite, Site } from '../../infra/run/inspect/tasks.js';
import { LocalPlatform } from '../../infra/run/local/platform.js';
import { withEngine } from './engine.js';
import { say } from './output.js';
import { showProgress } from './progress.js';

const STOP_SIGNALS = ['SIGINT', 'SIGTERM'];

export function atSite<T>(platform: LocalSite['platform'], work: (site: Site) => Promise<T>): Promise<T> {
  const show = showProgress();
  return withEngine((engine) => work({ platform, engine, hear: (event) => 'ended' in event || show(event) }));
}

/**
 * For a brief look at an environment's connections. Unless it is `remote`, one on AWS need not be deployed yet, so its
 * lake and its ledger are not used: `work` gets the environment with a scratch folder for a lake.
 */
export async function lookingAt<T>(
  { plans }: Repository,
  { environment, remote }: { readonly environment: Environment; readonly remote?: boolean },
  work: (site: Site, environment: Environment) => Promise<T>,
): Promise<T> {
  if (remote) return onGlue(environment, (site) => work(site, environment));
  if (!environment.aws) return atSite(new LocalPlatform(environment, plans), (site) => work(site, environment));
  say(
    `Connecting from this machine, one connection at a time. The budgets on AWS do not count it; --remote uses Glue.`,
  );
  const scratch = { ...environment, lake: await mkdtemp(join(tmpdir(), 'lakeplan-')) };
  try {
    return await atSite(new LocalPlatform(scratch, plans), (site) => work(site, scratch));
  } finally {
    await rm(scratch.lake, { recursive: true, force: true });
  }
}

/** For `--remote`. Ctrl-C stops the Glue job and gives its connections back; a second one leaves at once. */
export async function onGlue<T>(environment: Environment, work: (site: RemoteSite) => Promise<T>): Promise<T> {
  if (!environment.aws) {
    throw new UsageError(
      `--remote needs an environment on AWS, and "${environment.name}" runs on this machine.`,
      'Leave --remote out, or choose another with --env.',
    );
  }
  const platform = await (await import('../../infra/run/aws/index.js')).deployedPlatform(environment);
  const interruption = new AbortController();
  const interrupt = (): void => {
    say('Stopping the Glue job ...');
    interruption.abort(new UserError('It was interrupted.'));
  };
  for (const name of STOP_SIGNALS) process.once(name, interrupt);
  try {
    const result = await work({ platform, say, signal: interruption.signal });
    interruption.signal.throwIfAborted();
    return result;
  } finally {
    for (const name of STOP_SIGNALS) process.off(name, interrupt);
  }
}
