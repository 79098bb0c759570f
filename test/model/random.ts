import { createHash } from 'node:crypto';

/** Choices that depend only on a name, so that each step of a sequence chooses alike when it is replayed. */
export class Random {
  private drawn = 0;

  constructor(private readonly name: string) {}

  /** From 0 to below 1. */
  fraction(): number {
    return (
      createHash('sha256')
        .update(`${this.name} ${this.drawn++}`)
        .digest()
        .readUInt32BE() /
      2 ** 32
    );
  }

  chance(probability: number): boolean {
    return this.fraction() < probability;
  }

  between(low: number, high: number): number {
    return low + Math.floor(this.fraction() * (high - low + 1));
  }

  pick<T>(items: readonly T[]): T {
    return items[this.between(0, items.length - 1)];
  }

  weighted<Name extends string>(weights: Record<Name, number>): Name {
    return this.pick((Object.keys(weights) as Name[]).flatMap((name) => Array<Name>(weights[name]).fill(name)));
  }
}
