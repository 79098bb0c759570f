// Whether an environment's plans are valid, and its lake can be reached from this machine.
import { randomUUID } from 'node:crypto';
import type { CheckedRepository } from '../../plan/index.js';
import type { Environment } from '../../plan/model/index.js';
import { privateFolder } from '../../plan/tables/lake-layout.js';
import { openStore } from '../store/index.js';
import { type Check, checked } from './check.js';

export function checkPlans({ repository, diagnostics }: CheckedRepository): Check {
  const name = 'plans';
  const errors = diagnostics.filter(({ severity }) => severity === 'error').length;
  if (errors > 0) return { name, status: 'failed', detail: `They have errors (${errors}). Run \`lakeplan validate\`.` };
  if (repository.environments.length > 0) return { name, status: 'ok', detail: `${repository.plans.length} valid.` };
  return { name, status: 'warning', detail: 'There is no environment here. Start with `lakeplan init`, or use -C.' };
}

/** On AWS only the jobs write to the lake, each under a role of its own. */
export function checkLake({ lake, aws }: Environment): Promise<Check> {
  return checked(`lake ${lake}`, async () => {
    const store = openStore(aws?.region);
    if (aws) return `It can be listed: ${(await store.folders(lake)).length} folders.`;
    const probe = `${privateFolder(lake)}/doctor-${randomUUID()}`;
    await store.write(probe, '');
    await store.remove(probe);
    return 'It can be written.';
  });
}
