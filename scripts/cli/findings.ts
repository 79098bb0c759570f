import { formatDiagnostic } from '../../infra/plan/diagnostics.js';
import type { Diagnostic } from '../../infra/plan/model/index.js';
import { paint } from './output.js';

/** A finding, with its line and a mark under the place. */
export function showFinding(diagnostic: Diagnostic): string {
  const { severity, line, column, excerpt } = diagnostic;
  const colour = severity === 'error' ? 'red' : 'yellow';
  const heading = formatDiagnostic(diagnostic).replace(`: ${severity}:`, `: ${paint(colour, `${severity}:`)}`);
  if (excerpt === undefined) return `${heading}\n`;
  const gutter = (label: string): string => paint('dim', `${label.padStart(6)} | `);
  const mark = `${' '.repeat(Math.min(column - 1, excerpt.length))}${paint(colour, '^')}`;
  return `${heading}\n${gutter(String(line))}${excerpt.replace(/\p{Cc}/gu, ' ')}\n${gutter('')}${mark}\n`;
}

export function counted(count: number, noun: string): string {
  return `${count} ${noun}${count === 1 ? '' : 's'}`;
}
