// A Terraform plan that is kept between its approval and its apply.
import { createHash } from 'node:crypto';
import { copyFileSync, existsSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { UserError } from '../../plan/errors.js';
import { type Proposal, Refusal, readProposal } from './proposal.js';
import type { Terraform } from './terraform.js';

const STAMP_VERSION = 1;

/** What a saved plan was made from. */
interface Stamp {
  readonly formatVersion: number;
  /** A hash of the stack, which holds the hash of each of its files. */
  readonly stack: string;
  readonly state: string;
  readonly plan: string;
}

export function saveProposal({ terraform, file, json, state }: Proposal, folder: string): void {
  const stamp: Stamp = {
    formatVersion: STAMP_VERSION,
    stack: hashOf(terraform.stackFile),
    state: state.revision,
    plan: hashOf(file),
  };
  mkdirSync(folder, { recursive: true });
  copyFileSync(file, join(folder, 'tfplan'));
  writeFileSync(join(folder, 'plan.json'), json);
  writeFileSync(join(folder, 'stamp.json'), JSON.stringify(stamp));
}

/** Refuses a plan whose files or state have moved on. The stack must be freshly synthesized. */
export async function loadProposal(terraform: Terraform, folder: string): Promise<Proposal> {
  const file = join(folder, 'tfplan');
  const stamp = readStamp(folder);
  if (stamp?.formatVersion !== STAMP_VERSION || !existsSync(file) || stamp.plan !== hashOf(file)) {
    throw new UserError(`${folder} holds no saved plan, or a damaged one.`, 'Make one with `lakeplan deploy --save`.');
  }
  if (stamp.stack !== hashOf(terraform.stackFile)) throw stale('the plans or lakeplan itself have');
  await terraform.init();
  const state = await terraform.state();
  if (stamp.state !== state.revision) throw stale('the Terraform state has');
  return readProposal(terraform, file, state);
}

function readStamp(folder: string): Stamp | undefined {
  try {
    return JSON.parse(readFileSync(join(folder, 'stamp.json'), 'utf8'));
  } catch {
    return undefined;
  }
}

function stale(what: string): Refusal {
  return new Refusal(`The saved plan is stale: ${what} changed since it was made.`, 'Save and review a new one.');
}

function hashOf(file: string): string {
  return createHash('sha256').update(readFileSync(file)).digest('hex');
}
