import type { Diagnostic } from '../model/index.js';
import { safeExcerpt } from './secrets.js';

/** Nobody reads more, and each takes a search for secrets. */
const MOST_EXCERPTS = 200;

/** One file's text, and the findings about it. */
export class SourceFile {
  private readonly findings = new Map<string, Diagnostic>();
  private lineStarts?: number[];
  private failed = false;

  constructor(
    readonly path: string,
    private readonly text: string,
  ) {}

  get diagnostics(): Diagnostic[] {
    return [...this.findings.values()].sort((a, b) => a.line - b.line || a.column - b.column);
  }

  get hasErrors(): boolean {
    return this.failed;
  }

  /** A fault in `defaults` or under an anchor is met many times, and reported once. */
  report(offset: number, finding: Pick<Diagnostic, 'severity' | 'rule' | 'message'>): void {
    const line = this.lineOf(offset);
    const start = this.starts()[line - 1] ?? 0;
    const excerpt = this.findings.size < MOST_EXCERPTS ? safeExcerpt(this.text, start) : undefined;
    const diagnostic = { file: this.path, line, column: offset - start + 1, ...finding, excerpt };
    this.findings.set(`${offset} ${finding.message}`, diagnostic);
    this.failed ||= finding.severity === 'error';
  }

  lineOf(offset: number): number {
    const starts = this.starts();
    let [low, high] = [0, starts.length];
    while (high - low > 1) {
      const middle = (low + high) >> 1;
      if ((starts[middle] ?? 0) <= offset) low = middle;
      else high = middle;
    }
    return low + 1;
  }

  private starts(): number[] {
    this.lineStarts ??= [0, ...Array.from(this.text.matchAll(/\n/g), (match) => match.index + 1)];
    return this.lineStarts;
  }
}
