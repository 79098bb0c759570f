import { AwsNames, type Site } from '../../plan/aws/names.js';
import { DEPLOYMENT_VERSION, type DeploymentFile } from '../../plan/aws/protocol.js';
import { UserError } from '../../plan/errors.js';
import type { Deployment, Plan } from '../../plan/model/index.js';
import { isLease, leaseHolds } from '../ledger/leases.js';
import { Ledger } from '../ledger/ledger.js';
import type { Platform } from '../platform.js';
import { openStore, type Store } from '../store/index.js';
import { DynamoLedgerStorage } from './dynamo-storage.js';
import { Executions } from './executions.js';
import { Glue } from './glue.js';

/** Stands in a budget's claim where a plan's name would, and the connection's name then stands for the order. */
export const CRAWLER = '(the crawler)';

export class AwsPlatform implements Platform {
  readonly names: AwsNames;
  readonly ledger: Ledger;
  readonly store: Store;
  readonly executions: Executions;
  readonly glue: Glue;

  constructor(site: Site) {
    this.names = new AwsNames(site);
    this.ledger = new Ledger(new DynamoLedgerStorage(this.names));
    this.store = openStore(site.aws.region);
    this.executions = new Executions(this.names, this.ledger);
    this.glue = new Glue(this.names);
  }

  /** A plan as the last deploy left it. Undefined: it is not deployed, or no longer. */
  async deployed(plan: string): Promise<Deployment | undefined> {
    const content = await this.store.read(this.names.deploymentLocation(plan));
    const file: DeploymentFile | undefined = content && JSON.parse(content.toString());
    if (file && file.formatVersion > DEPLOYMENT_VERSION) {
      throw new UserError(`Plan "${plan}" was deployed by a newer lakeplan than this one.`, 'Upgrade lakeplan.');
    }
    return file?.deployment;
  }

  async isAlive(driver: string): Promise<boolean> {
    if (isLease(driver)) return leaseHolds(this.ledger, driver);
    return (await this.executions.latest(driver))?.status === 'RUNNING';
  }

  async stopJob(plan: string, order: string): Promise<boolean> {
    // An ad hoc job, such as `verify`, runs on its user's machine and ends with its lease. Release 0.1 said errand.
    if (plan !== CRAWLER && /^(ad-hoc|errand)-/.test(order)) return true;
    if (plan !== CRAWLER && order.startsWith('remote-')) return this.glue.stopJob(plan.replace(`.${order}`, ''), order);
    return plan === CRAWLER ? this.glue.stopCrawler(order) : this.glue.stopJob(plan, order);
  }

  async planNamed(name: string): Promise<Plan | undefined> {
    return (await this.deployed(name))?.plan;
  }

  jobName(plan: string): string {
    return this.names.job(plan);
  }
}
