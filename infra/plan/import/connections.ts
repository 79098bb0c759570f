import { PLACEHOLDER } from '../check/connection.js';
import type { Environment } from '../model/index.js';
import type { ConnectionSpec } from '../schema/environment.js';
import { lakeName } from '../tables/names.js';
import type { Job } from './json-jobs.js';

/** The connections that imported plans need: those of the environment where they fit, and else new ones. */
export class Connections {
  readonly added = new Map<string, ConnectionSpec>();

  constructor(private readonly existing: Environment['connections']) {}

  forJob({ source, url, secret, readers = 1 }: Job): string {
    const wanted = lakeName(source);
    const known = Object.values(this.existing).find(
      (one) => one.url === url || (one.name === wanted && one.type === 'jdbc' && PLACEHOLDER.test(url)),
    );
    if (known) return known.name;
    const spec = { url, secret: secret && usableSecret(secret) };
    const [name, earlier] = [...this.added].find(([, one]) => one.url === url && one.secret === spec.secret) ?? [
      this.freeName(wanted),
    ];
    this.added.set(name, { ...spec, maxConnections: Math.max(readers, earlier?.maxConnections ?? 1) });
    return name;
  }

  /** A sheet does not say which database it is about. */
  forSheet(name?: string): string {
    const databases = Object.values(this.existing).filter(({ type }) => type === 'jdbc');
    const chosen = name ?? (databases.length === 1 ? databases[0]?.name : undefined) ?? 'source';
    if (!Object.hasOwn(this.existing, chosen) && !this.added.has(chosen)) {
      this.added.set(chosen, { url: 'jdbc:sqlserver://[HOST_NAME];databaseName=[DATABASE_NAME]' });
    }
    return chosen;
  }

  private freeName(wanted: string): string {
    return freeName(wanted, '_', (name) => Object.hasOwn(this.existing, name) || this.added.has(name));
  }
}

/** The name itself, or else with the first number that makes it free. */
export function freeName(wanted: string, separator: string, isTaken: (name: string) => boolean): string {
  let name = wanted;
  for (let number = 2; isTaken(name); number++) name = `${wanted}${separator}${number}`;
  return name;
}

/** An ARN whose account was never filled in still tells the secret's name, which works as well. */
function usableSecret(arn: string): string {
  return PLACEHOLDER.test(arn) ? arn.replace(/^.*:secret:/, '').replace(/-[A-Za-z0-9]{6}$/, '') : arn;
}
