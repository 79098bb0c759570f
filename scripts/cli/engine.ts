import { LocalEngine } from '../../infra/run/local/engine.js';
import { say } from './output.js';

/** Spark starts only if `work` asks for it, and ends with it. */
export async function withEngine<T>(work: (engine: LocalEngine) => Promise<T>): Promise<T> {
  const engine = new LocalEngine(say);
  try {
    return await work(engine);
  } finally {
    engine.stop();
  }
}
