import { CommanderError } from 'commander';
import { errorCode, explain, UsageError, UserError } from '../../infra/plan/errors.js';
import { EXIT, paint, say } from './output.js';

const SYSTEM_REMEDIES: Readonly<Record<string, string>> = {
  ENOSPC: 'The disk is full. Free some space and try again: a run continues where it stopped.',
  EACCES: 'Check the permissions of that path.',
  EROFS: 'That path is on a read-only file system.',
  ENOTDIR: 'A file lies where a folder is needed.',
};

/** Prints why a command failed, without a stack trace, and answers with its exit code. */
export function reportFailure(error: unknown): number {
  // Commander has printed its own message.
  if (error instanceof CommanderError) return error.exitCode === 0 ? EXIT.done : EXIT.usage;
  const remedy =
    error instanceof UserError ? '' : (SYSTEM_REMEDIES[errorCode(error) ?? ''] ?? 'Set LAKEPLAN_DEBUG=1 for details.');
  say(`${paint('red', 'error:', process.stderr)} ${explain(error)}${remedy && `\n${remedy}`}`);
  if (process.env.LAKEPLAN_DEBUG) console.error(error);
  return error instanceof UsageError ? EXIT.usage : EXIT.failed;
}

export function exitQuietlyOnClosedPipe(): void {
  process.stdout.on('error', (error) => {
    if (errorCode(error) !== 'EPIPE') process.exitCode = reportFailure(error);
    process.exit();
  });
  // Progress that nobody reads is no reason to break off a run.
  process.stderr.on('error', () => {});
}
