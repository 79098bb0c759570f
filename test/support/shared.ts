/** Makes something on first use and keeps it for all test files of this worker: a server, or Spark. */
export function shared<T>(name: string, make: () => T): () => T {
  const key = Symbol.for(`lakeplan.test.${name}`);
  return () => {
    globalThis[key] ??= make();
    return globalThis[key];
  };
}
