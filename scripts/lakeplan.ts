#!/usr/bin/env node
import { readFileSync } from 'node:fs';
import { enableCompileCache } from 'node:module';
import { join } from 'node:path';
import { Command } from 'commander';
import { packageRoot } from '../infra/plan/package-root.js';
import { exitQuietlyOnClosedPipe, reportFailure } from './cli/failure.js';
import { examples } from './cli/options.js';
import * as deploy from './deploy.js';
import * as discover from './discover.js';
import * as doctor from './doctor.js';
import * as importing from './import.js';
import * as init from './init.js';
import * as inventory from './inventory.js';
import * as pause from './pause.js';
import * as query from './query.js';
import * as report from './report.js';
import * as review from './review.js';
import * as run from './run.js';
import * as state from './state.js';
import * as status from './status.js';
import * as synth from './synth.js';
import * as validate from './validate.js';
import * as verify from './verify.js';

const COMMANDS = [
  init,
  validate,
  review,
  synth,
  deploy,
  state,
  run,
  status,
  pause,
  query,
  verify,
  discover,
  inventory,
  importing,
  doctor,
  report,
];

const { version, description } = JSON.parse(readFileSync(join(packageRoot(), 'package.json'), 'utf8'));
const program = new Command('lakeplan')
  .description(description)
  .version(version)
  .option('-C <dir>', 'the plan repository (default: the current folder)')
  .configureHelp({ showGlobalOptions: true })
  .showHelpAfterError('Run `lakeplan --help` for the commands and their options.')
  .addHelpText(
    'after',
    examples('init', 'validate', 'run example', 'query "SELECT * FROM example.visits"', 'run --help'),
  )
  .exitOverride();
for (const command of COMMANDS) command.register(program);

// For the modules that each command loads as it runs.
enableCompileCache();
exitQuietlyOnClosedPipe();
process.on('uncaughtException', (error) => process.exit(reportFailure(error)));
try {
  await program.parseAsync();
} catch (error) {
  process.exitCode = reportFailure(error);
}
