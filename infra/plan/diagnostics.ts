import type { Diagnostic } from './model/index.js';

/** One line, in the form that editors and terminals link to the file. Text from a plan cannot start another. */
export function formatDiagnostic({ file, line, column, severity, message, rule }: Diagnostic): string {
  return `${file}:${line}:${column}: ${severity}: ${message} [${rule}]`.replace(/\p{Cc}/gu, ' ');
}
