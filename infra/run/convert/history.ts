// What the ledger keeps of a converted table: a summary with one short entry a day, and apart from it each day's
// files. A run reads those only for a day whose listing has changed, so its work does not grow with the days done.
import { digest } from '../../plan/digest.js';
import type { Fingerprint } from '../../plan/fingerprint.js';
import type { Masks } from '../../plan/model/index.js';
import { mapInBatches } from '../batches.js';
import type { Ledger } from '../ledger/ledger.js';
import type { WrittenDay } from './protocol.js';

/** The size and version of each file whose records are in the lake, by path. Expired files stay in it. */
export type ReadFiles = Readonly<Record<string, string>>;

export interface DaySummary {
  readonly day: string;
  /** A digest of the day's files when they were last looked at. */
  readonly listing: string;
  readonly rows: number;
  /** How often late files were added since the day was last written whole. */
  readonly appends: number;
  readonly hasRejects: boolean;
}

/** How the rows in the lake were made. */
export interface Recipe {
  readonly fingerprint: Fingerprint;
  readonly partitioned: boolean;
  readonly mask: Masks;
  /** The keys of `mask` that name real columns. */
  readonly masksFound?: readonly string[];
  /** The job's record of the values so far. */
  readonly profile: unknown;
}

/** Days that are staged. It is saved before they are published, so that any later run can finish the work. */
export interface Publication {
  readonly id: string;
  readonly recipe: Recipe;
  /** It takes the place of the whole table. */
  readonly whole: boolean;
  readonly days: readonly StagedDay[];
}

export interface StagedDay {
  readonly summary: DaySummary;
  /** Absent where they stay as they are. */
  readonly files?: ReadFiles;
  readonly written: WrittenDay;
  /** It has new input, and is not only carried through a rebuild. */
  readonly isNews: boolean;
}

export interface Summary {
  /** Absent until something is published. */
  readonly recipe?: Recipe;
  readonly days: readonly DaySummary[];
  readonly pending: readonly Publication[];
}

export const NO_HISTORY: Summary = { days: [], pending: [] };

/** It outlives the plan's ownership of the table: a renamed plan must not lose the days whose input has expired. */
export class History {
  private readonly folder: string;

  constructor(
    private readonly ledger: Ledger,
    database: string,
    table: string,
  ) {
    this.folder = `convert/${database}/${table}`;
  }

  async summary(): Promise<Summary> {
    return (await this.ledger.get<Summary>(`${this.folder}/summary`)) ?? NO_HISTORY;
  }

  async filesOf(day: string): Promise<ReadFiles> {
    return (await this.ledger.get<ReadFiles>(this.dayKey(day))) ?? {};
  }

  forget(): Promise<void> {
    return this.change(() => NO_HISTORY);
  }

  /** For days that changed only by losing files. */
  noteListings(listings: ReadonlyMap<string, string>): Promise<void> {
    return this.change((summary) => ({
      ...summary,
      days: summary.days.map((day) => ({ ...day, listing: listings.get(day.day) ?? day.listing })),
    }));
  }

  prepare(publication: Publication): Promise<void> {
    return this.change((summary) => ({ ...summary, pending: [...others(summary, publication), publication] }));
  }

  /** Ends a publication, of which `published` reached the lake. */
  async commit(publication: Publication, published: readonly StagedDay[]): Promise<void> {
    await mapInBatches(published, async ({ summary, files }) => {
      if (files) await this.ledger.put(this.dayKey(summary.day), files);
    });
    await this.change((summary) => {
      const pending = others(summary, publication);
      if (published.length === 0) return { ...summary, pending };
      const kept = publication.whole ? [] : summary.days;
      const days = new Map([...kept, ...published.map((day) => day.summary)].map((day) => [day.day, day]));
      return { recipe: publication.recipe, days: [...days.values()], pending };
    });
  }

  private async change(edit: (summary: Summary) => Summary): Promise<void> {
    await this.ledger.update<Summary>(`${this.folder}/summary`, (summary) => edit(summary ?? NO_HISTORY));
  }

  private dayKey(day: string): string {
    return `${this.folder}/days/${digest(day)}`;
  }
}

function others({ pending }: Summary, { id }: Publication): Publication[] {
  return pending.filter((publication) => publication.id !== id);
}
