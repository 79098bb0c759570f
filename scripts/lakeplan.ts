#!/usr/bin/env node
import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { Command } from 'commander';
import { packageRoot } from '../infra/plan/package-root.js';
import { exitQuietlyOnClosedPipe, reportFailure } from './cli/failure.js';

const COMMANDS = [
  'init',
  'validate',
  'review',
  'synth',
  'deploy',
  'state',
  'run',
  'status',
  'query',
  'verify',
  'discover',
  'import',
  'doctor',
  'report',
];

const { version, description } = JSON.parse(readFileSync(join(packageRoot(), 'package.json'), 'utf8'));
const program = new Command('lakeplan')
  .description(description)
  .version(version)
  .option('-C <dir>', 'the plan repository (default: the current folder)')
  .configureHelp({ showGlobalOptions: true })
  .showHelpAfterError('Run `lakeplan --help` for the commands and their options.')
  .exitOverride();

// The SDK would announce the end of its support for Node 20 in eight lines, with every command.
process.env.AWS_SDK_JS_NODE_VERSION_SUPPORT_WARNING_DISABLED ??= 'true';
exitQuietlyOnClosedPipe();
try {
  for (const name of COMMANDS) {
    if (existsSync(new URL(`./${name}.js`, import.meta.url))) (await import(`./${name}.js`)).register(program);
  }
  await program.parseAsync();
} catch (error) {
  process.exitCode = reportFailure(error);
}
