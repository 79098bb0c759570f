export interface Rules {
  readonly maxWorkers?: number;
  readonly workerTypes?: readonly string[];
  /** As written, such as `15m`. */
  readonly minInterval?: string;
  /** USD for each plan. */
  readonly maxMonthlyCost?: number;
  readonly requireOwner?: boolean;
  readonly deniedTables?: readonly string[];
  readonly sensitiveColumns?: readonly string[];
  readonly requireTls?: boolean;
}

export interface Waiver {
  readonly rule: keyof Rules;
  readonly plan: string;
  readonly reason: string;
  /** The last day on which it holds: `yyyy-mm-dd`, in UTC. */
  readonly until: string;
}

export interface Guardrails {
  readonly rules: Rules;
  readonly environments: Readonly<Record<string, Rules>>;
  readonly waivers: readonly Waiver[];
}
