import type { Deployment } from '../../plan/model/index.js';
import { isCached, type Say } from './toolchain/cache.js';
import { javaHome } from './toolchain/java.js';
import { jobCommand } from './toolchain/job-command.js';
import { librariesFor } from './toolchain/libraries.js';
import { JOB_ENVIRONMENT, sparkEnvironment } from './toolchain/python.js';
import { sparkVariables } from './toolchain/spark.js';
import { LocalWorker } from './worker.js';

/** Starts a worker for the first order, and keeps it for those that follow. It runs one order at a time. */
export class LocalEngine {
  private worker?: LocalWorker;
  private deployment?: Deployment;
  private readonly jars: string[] = [];

  constructor(private readonly say: Say = () => {}) {}

  /** Lets Python load its libraries while the command reads the plans. It installs nothing, as no job may follow. */
  async startEarly(): Promise<void> {
    if (isCached(JOB_ENVIRONMENT)) await this.started();
  }

  /** Spark, Java and the deployment's jars are installed only once a task asks for them. */
  async workerFor(deployment: Deployment): Promise<LocalWorker> {
    this.deployment = deployment;
    // A JVM that has started takes no further jars.
    if (this.worker?.hasSpark && (await this.addJarsOf(deployment))) this.stop();
    return this.started();
  }

  /** Each later Spark has them. Answers whether any was new. */
  async addJarsOf(deployment: Deployment): Promise<boolean> {
    // Spark and Java come first, as they fetch the jars.
    await sparkEnvironment(this.say);
    await javaHome(this.say);
    const missing = (await librariesFor(deployment, this.say)).filter((jar) => !this.jars.includes(jar));
    this.jars.push(...missing);
    return missing.length > 0;
  }

  stop(): void {
    this.worker?.stop();
  }

  private async started(): Promise<LocalWorker> {
    if (!this.worker?.running) this.worker = new LocalWorker(await jobCommand(this.say), () => this.provideSpark());
    return this.worker;
  }

  private async provideSpark(): Promise<NodeJS.ProcessEnv> {
    if (this.deployment) await this.addJarsOf(this.deployment);
    return sparkVariables(this.jars, this.say);
  }
}
