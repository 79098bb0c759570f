// The DBA's brake. The coordinator starts nothing on a paused connection, and running jobs look for its file too.

import type { Environment } from '../../plan/model/index.js';
import { pausesFolder } from '../../plan/tables/lake-layout.js';
import type { Store } from '../store/index.js';

export interface Pause {
  readonly connection: string;
  /** Absent where the file was not written by lakeplan. */
  readonly since?: string;
  readonly reason?: string;
}

export class Pauses {
  constructor(
    private readonly store: Store,
    private readonly environment: Pick<Environment, 'name' | 'lake'>,
  ) {}

  /** Those of these connections that are paused. */
  async among(connections: readonly string[]): Promise<Pause[]> {
    const files = await Promise.all(connections.map((connection) => this.store.read(this.fileOf(connection))));
    return connections.flatMap((connection, index) => (files[index] ? [{ connection, ...parsed(files[index]) }] : []));
  }

  /** A second pause keeps the time of the first. */
  async pause(connection: string, reason?: string): Promise<Pause> {
    const [earlier] = await this.among([connection]);
    const pause = { since: earlier?.since ?? new Date().toISOString(), reason: reason || earlier?.reason };
    await this.store.write(this.fileOf(connection), JSON.stringify({ formatVersion: 1, ...pause }));
    return { connection, ...pause };
  }

  /** Answers with the pause that has ended, if there was one. */
  async resume(connection: string): Promise<Pause | undefined> {
    const [pause] = await this.among([connection]);
    if (pause) await this.store.remove(this.fileOf(connection));
    return pause;
  }

  /** Follows "waits for". */
  endOf({ connection, reason }: Pause): string {
    const command = `lakeplan resume ${connection} --env ${this.environment.name}`;
    return `\`${command}\`, as "${connection}" is paused${reason ? ` (${reason})` : ''}`;
  }

  private fileOf(connection: string): string {
    return `${pausesFolder(this.environment.lake)}/${connection}.json`;
  }
}

/** Whatever the file holds, it pauses. */
function parsed(file: Buffer): Omit<Pause, 'connection'> {
  try {
    const { since, reason } = JSON.parse(file.toString());
    return { since, reason };
  } catch {
    return {};
  }
}
