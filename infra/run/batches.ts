const AT_ONCE = 32;

/** Maps in order, a few items at a time, so that thousands of reads use up neither files nor sockets. */
export async function mapInBatches<T, R>(items: readonly T[], map: (item: T) => Promise<R>): Promise<R[]> {
  const results: R[] = [];
  for (let start = 0; start < items.length; start += AT_ONCE) {
    results.push(...(await Promise.all(items.slice(start, start + AT_ONCE).map((item) => map(item)))));
  }
  return results;
}
