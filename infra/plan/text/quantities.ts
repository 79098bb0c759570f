// Lengths of time and sizes, in the forms that the schemas let through.

const SECONDS: Readonly<Record<string, number>> = { s: 1, m: 60, h: 3600, d: 86_400 };

/** `10m` -> 600. */
export function secondsOf(duration: string): number {
  return Number.parseInt(duration, 10) * (SECONDS[duration.slice(-1)] ?? 1);
}

/** `128MB` -> 134217728: units count in 1024s, as Spark's do. */
export function bytesOf(size: string | number): number {
  if (typeof size === 'number') return size;
  const power = 'bkmg'.indexOf(/[a-z]/.exec(size.toLowerCase())?.[0] ?? 'b');
  return Math.round(Number.parseFloat(size) * 1024 ** power);
}

/** Such as `340 GB`. */
export function bytesText(bytes: number): string {
  const power = Math.max(0, Math.min(4, Math.floor(Math.log2(bytes) / 10)));
  return `${Number((bytes / 1024 ** power).toPrecision(2))} ${['bytes', 'kB', 'MB', 'GB', 'TB'][power]}`;
}
