import type { Diagnostic } from '../model/index.js';
import type { SourceFile } from './source-file.js';
import { keyAt, type TreeNode } from './tree.js';

/** A resolved value, and where it was written. */
export interface Located<T> {
  readonly value: T;
  readonly place: Place;
}

/** A value in a file, or where one would be. Findings about it are reported here. */
export class Place {
  private constructor(
    readonly file: SourceFile,
    private readonly node: TreeNode | undefined,
    private readonly offset: number,
    /** It has had its finding, and one more would only follow from that. */
    readonly faulty: boolean,
    private readonly defaults?: Place,
  ) {}

  static root(file: SourceFile, tree: TreeNode): Place {
    return new Place(file, tree, tree.offset, false);
  }

  get exists(): boolean {
    return this.node !== undefined;
  }

  /** Whether nothing directly in it has been taken out as faulty. */
  get intact(): boolean {
    return !this.faulty && (!this.node || this.node.kind === 'scalar' || this.node.faulty.size === 0);
  }

  /** A scalar as it was typed, which keeps the digits that a number would lose. */
  get text(): string {
    return this.node?.kind === 'scalar' ? this.node.text : '';
  }

  /** `file:line`, for findings elsewhere that point here. */
  get label(): string {
    return `${this.file.path}:${this.file.lineOf(this.offset)}`;
  }

  /** The same place, where keys that it lacks are looked for in `defaults`. */
  inheriting(defaults: Place): Place {
    return new Place(this.file, this.node, this.offset, this.faulty, defaults);
  }

  at(...steps: readonly (string | number)[]): Place {
    return steps.reduce<Place>((place, step) => place.child(step), this);
  }

  error(rule: string, message: string): void {
    this.report({ severity: 'error', rule, message });
  }

  warning(rule: string, message: string): void {
    this.report({ severity: 'warning', rule, message });
  }

  private report(finding: Pick<Diagnostic, 'severity' | 'rule' | 'message'>): void {
    if (!this.faulty) this.file.report(this.offset, finding);
  }

  private child(step: string | number): Place {
    const inherited = this.defaults?.child(step);
    const { node } = this;
    if (!node || node.kind === 'scalar') {
      // A single name stands for a list of one.
      if (node && step === 0) return this;
      return inherited?.exists ? inherited : new Place(this.file, undefined, this.offset, this.faulty);
    }
    const key = keyAt(node, step);
    const child = node.children.get(key);
    if (!child && (inherited?.exists || inherited?.faulty)) return inherited;
    if (!child) return new Place(this.file, undefined, this.offset, node.faulty.has(key));
    // A list or a block of text may start on the line after its key.
    const sameLine = child.kind === 'scalar' && !child.text.includes('\n');
    const offset = sameLine ? child.offset : (child.keyOffset ?? child.offset);
    return new Place(this.file, child, offset, false, inherited);
  }
}
