// A ledger document together with its revision, as one JSON file.

export interface Revision {
  readonly text: string;
  readonly revision: number;
}

export function wrap({ text, revision }: Revision): string {
  return `{"revision":${revision},"document":${text}}\n`;
}

/** Text that is no envelope reaches the ledger as an empty document, which it reports as damaged. */
export function unwrap(content: string): Revision {
  const [, revision = '0', text = ''] = /^\s*\{\s*"revision":\s*(\d+),\s*"document":(.*)\}\s*$/s.exec(content) ?? [];
  return { text, revision: Number(revision) };
}
