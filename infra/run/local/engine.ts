import type { Deployment } from '../../plan/model/index.js';
import { SparkWorker } from './spark-worker.js';
import { javaHome } from './toolchain/java.js';
import { librariesFor } from './toolchain/libraries.js';
import { sparkEnvironment } from './toolchain/python.js';
import { type Say, sparkCommand } from './toolchain/spark.js';

/** Starts Spark when a job first needs it, and keeps it for the orders that follow. It runs one order at a time. */
export class LocalEngine {
  private worker?: SparkWorker;
  private jars: string[] = [];

  constructor(private readonly say: Say = () => {}) {}

  /** A Spark with the drivers and libraries that a deployment needs. */
  async workerFor(deployment: Deployment): Promise<SparkWorker> {
    // Spark and Java come first, as they fetch the libraries.
    await sparkEnvironment(this.say);
    await javaHome(this.say);
    const missing = (await librariesFor(deployment, this.say)).filter((jar) => !this.jars.includes(jar));
    if (this.worker?.running && missing.length === 0) return this.worker;
    this.stop();
    this.jars.push(...missing);
    this.worker = new SparkWorker(await sparkCommand(this.jars, this.say));
    return this.worker;
  }

  stop(): void {
    this.worker?.stop();
  }
}
