// Publishing moves away whatever is in a table's folder, so no input may lie there. `validate` checks the same by
// the plan's names alone; a run also knows the real folders and their symbolic links.
import { realpath } from 'node:fs/promises';
import { basename, dirname, join } from 'node:path';
import { UserError } from '../../plan/errors.js';
import type { ConvertPlan, Deployment } from '../../plan/model/index.js';
import { privateFolder } from '../../plan/tables/lake-layout.js';
import { mapInBatches } from '../batches.js';
import type { Folder } from './folders.js';
import { lakeTablesOf, locationOf } from './state.js';

export function checkFoldersApart(deployment: Deployment<ConvertPlan>, folders: readonly Folder[]): Promise<void> {
  const read = folders.filter(({ skipped }) => !skipped);
  return checkApart(
    deployment,
    read,
    read.map((folder) => locationOf(deployment, folder)),
  );
}

/** A link inside the folder can lead into the lake too. */
export function checkFilesApart(deployment: Deployment<ConvertPlan>, folder: Folder, paths: string[]): Promise<void> {
  return checkApart(
    deployment,
    [folder],
    paths.map((path) => `${locationOf(deployment, folder)}/${path}`),
  );
}

async function checkApart(deployment: Deployment<ConvertPlan>, writers: Folder[], inputs: string[]): Promise<void> {
  const tables = writers.flatMap(({ name }) => Object.values(lakeTablesOf(deployment, name)));
  const written = [privateFolder(deployment.environment.lake), ...tables.map(({ location }) => location)];
  const [outputs, reals] = await Promise.all([mapInBatches(written, resolved), mapInBatches(inputs, resolved)]);
  for (const [index, input] of reals.entries()) {
    // Folders whose names start with _ or . are not read.
    const reads = (output: string) => output.startsWith(input) && !/(^|\/)[_.]/.test(output.slice(input.length));
    const clash = outputs.findIndex((output) => input.startsWith(output) || reads(output));
    if (clash < 0) continue;
    throw new UserError(
      `The input ${inputs[index]} overlaps ${written[clash]}, which this plan writes.`,
      'Keep the input outside the lake, or change `target.database`.',
    );
  }
}

/** Ends in a slash. What does not exist yet is placed by the folder above it. */
async function resolved(location: string): Promise<string> {
  if (location.startsWith('s3://')) return `${location}/`;
  const real = await realpath(location).catch(async () => join(await resolved(dirname(location)), basename(location)));
  return join(real, '/');
}
