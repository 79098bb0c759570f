// What a run waits for, and how long it has given way to its sources in all.

export interface Waiting {
  /** Follows "waits for". */
  readonly reason: string;
  readonly since: number;
  /** Set where the wait is for the source's sake, and so goes into the report. It follows "because". */
  readonly because?: string;
  /** Only a person can end it. */
  readonly isPause?: boolean;
}

export interface Wait {
  readonly because: string;
  readonly seconds: number;
}

/** The part of a run's record that counts its waits. */
export interface Waits {
  waiting?: Waiting;
  /** How long it has given way to its sources, without the present wait. */
  waits?: Wait[];
}

/** Ends the present wait, and starts the next one if there is one. */
export function waitFor(run: Waits, next: Waiting | undefined): void {
  run.waits = waitsOf(run, next?.since);
  run.waiting = next;
}

/** With the wait that is still going. */
export function waitsOf({ waits = [], waiting }: Waits, now = Date.now()): Wait[] {
  if (!waiting?.because) return waits;
  const { because, since } = waiting;
  const before = waits.find((wait) => wait.because === because)?.seconds ?? 0;
  const seconds = before + Math.max(0, now - since) / 1000;
  return [...waits.filter((wait) => wait.because !== because), { because, seconds }];
}

export function waitInWords({ because, seconds }: Wait): string {
  const length =
    seconds < 90
      ? `${Math.ceil(seconds)} s`
      : seconds < 5400
        ? `${Math.round(seconds / 60)} min`
        : `${(seconds / 3600).toFixed(1)} h`;
  return `Waited ${length}, because ${because}.`;
}
