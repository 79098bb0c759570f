// After a run, the crawlers of its sources catalog their schemas: each once a day, within its budget and window.
import type { Connection } from '../../../plan/model/index.js';
import { nextOpening } from '../../../plan/timing/window.js';
import { Budget } from '../../coordinator/budget.js';
import { Pauses } from '../../coordinator/pauses.js';
import { sendMail } from '../mail.js';
import { type AwsPlatform, CRAWLER } from '../platform.js';
import { type Answer, type Cursor, wait } from './stage.js';

/** Less than a day, so that each nightly run crawls. */
const CRAWL_INTERVAL_MS = 20 * 3600_000;
/** A crawler needs minutes to start and to stop, so it leaves the end of a window alone. */
const WINDOW_MARGIN_MS = 5 * 60_000;

/** The ledger's entry `crawls/<connection>`. */
interface CrawlRecord {
  /** The execution that sees to the crawl. Absent once that is over. */
  readonly driver?: string;
  readonly askedAt: number;
}

export async function crawl(platform: AwsPlatform, cursor: Cursor): Promise<Answer> {
  const deployment = await platform.deployed(cursor.request.plan);
  const connections = Object.values(deployment?.environment.connections ?? {});
  const paused = deployment
    ? await new Pauses(platform.store, deployment.environment).among(
        connections.filter((one) => one.crawl).map(({ name }) => name),
      )
    : [];
  const mayCrawl = (one: Connection): boolean =>
    isOpen(one) && !paused.some(({ connection }) => connection === one.name);
  const started = connections.find(({ name }) => name === cursor.crawling);
  if (started) return follow(platform, cursor, started, mayCrawl(started));
  for (const connection of connections.filter((one) => one.crawl && mayCrawl(one))) {
    const turn = await takeTurn(platform, connection, cursor.driver);
    if (turn) return start(platform, cursor, connection, turn.askedAt);
  }
  return { ...(cursor.ending ?? { next: 'succeed', summary: '' }), cursor };
}

/** Undefined where the source was crawled lately, or another execution is at it. */
async function takeTurn(platform: AwsPlatform, { name }: Connection, driver: string): Promise<CrawlRecord | undefined> {
  const record = await platform.ledger.update<CrawlRecord>(`crawls/${name}`, async (last) => {
    const stands = last?.driver
      ? await platform.isAlive(last.driver)
      : Date.now() - (last?.askedAt ?? 0) < CRAWL_INTERVAL_MS;
    return last && stands ? last : { driver, askedAt: Date.now() };
  });
  return record.driver === driver ? record : undefined;
}

async function start(platform: AwsPlatform, cursor: Cursor, connection: Connection, since: number): Promise<Answer> {
  // Glue does not say how many connections a crawler opens, so it gets the source to itself.
  const whole = { min: connection.maxConnections, max: connection.maxConnections, since };
  const claimant = { plan: CRAWLER, order: connection.name, driver: cursor.driver };
  if ('heldBy' in (await new Budget(platform, connection).claim(claimant, whole))) return wait(cursor);
  await platform.glue.startCrawler(connection.name);
  return wait({ ...cursor, crawling: connection.name });
}

async function follow(
  platform: AwsPlatform,
  cursor: Cursor,
  connection: Connection,
  mayGoOn: boolean,
): Promise<Answer> {
  const { name } = connection;
  const result = await platform.glue.crawlResult(name);
  if (!result) {
    if (!mayGoOn) await platform.glue.stopCrawler(name);
    return wait(cursor);
  }
  await new Budget(platform, connection).release(CRAWLER);
  await platform.ledger.put<CrawlRecord>(`crawls/${name}`, { askedAt: Date.now() });
  if (result.error) {
    const subject = `FAILURE: the crawler of ${name} in ${platform.names.site.name}`;
    await sendMail(platform.names, { subject, body: result.error, status: 'FAILURE' });
  }
  return crawl(platform, { ...cursor, crawling: undefined });
}

function isOpen({ window }: Connection): boolean {
  if (!window) return true;
  const now = new Date();
  const { opens, closes } = nextOpening(window, now);
  return opens <= now && closes.getTime() - now.getTime() > WINDOW_MARGIN_MS;
}
