import {
  BatchStopJobRunCommand,
  CreateDatabaseCommand,
  DeleteTableCommand,
  GetCrawlerCommand,
  GetDatabaseCommand,
  GetJobRunCommand,
  GetJobRunsCommand,
  GlueClient,
  StartCrawlerCommand,
  StartJobRunCommand,
  StopCrawlerCommand,
} from '@aws-sdk/client-glue';
import type { AwsNames } from '../../plan/aws/names.js';
import { GLUE_IS_FULL, ORDER_ARGUMENT } from '../../plan/aws/protocol.js';
import { clientSettings, isAwsError } from './clients.js';

const FINAL_STATES = ['STOPPED', 'SUCCEEDED', 'FAILED', 'TIMEOUT', 'ERROR', 'EXPIRED'];
/** A job has one run at a time and Glue lists the newest first, so an unfinished run is among these. */
const LATEST_RUNS = 25;

/** What the coordinator and the deploy ask of Glue. The state machine starts the jobs of runs. */
export class Glue {
  private readonly client: GlueClient;

  constructor(private readonly names: AwsNames) {
    this.client = new GlueClient(clientSettings(names));
  }

  /** Answers with the run's id. Undefined: Glue has no room for it now. */
  async startJob(plan: string, order: string): Promise<string | undefined> {
    const request = { JobName: this.names.job(plan), Arguments: { [ORDER_ARGUMENT]: order } };
    try {
      return (await this.client.send(new StartJobRunCommand(request))).JobRunId;
    } catch (error) {
      if (error instanceof Error && GLUE_IS_FULL.includes(`Glue.${error.name}`)) return undefined;
      throw error;
    }
  }

  /** Undefined while it runs. */
  async jobResult(plan: string, RunId: string): Promise<{ readonly failure?: string } | undefined> {
    const { JobRun } = await this.client.send(new GetJobRunCommand({ JobName: this.names.job(plan), RunId }));
    const { JobRunState = '', ErrorMessage } = JobRun ?? {};
    if (!FINAL_STATES.includes(JobRunState)) return undefined;
    if (JobRunState === 'SUCCEEDED') return {};
    return { failure: `ended as ${JobRunState}${ErrorMessage ? `: ${ErrorMessage}` : '.'}` };
  }

  /** Asks the run of an order to stop, and answers whether it has ended. */
  async stopJob(plan: string, order: string): Promise<boolean> {
    const JobName = this.names.job(plan);
    const answer = await unlessGone(this.client.send(new GetJobRunsCommand({ JobName, MaxResults: LATEST_RUNS })));
    const unfinished = (answer?.JobRuns ?? []).filter(
      (run) => run.Arguments?.[ORDER_ARGUMENT]?.includes(`/${order}/`) && !FINAL_STATES.includes(run.JobRunState ?? ''),
    );
    const JobRunIds = unfinished.filter((run) => run.JobRunState !== 'STOPPING').flatMap((run) => run.Id ?? []);
    if (JobRunIds.length > 0) await this.client.send(new BatchStopJobRunCommand({ JobName, JobRunIds }));
    return unfinished.length === 0;
  }

  async startCrawler(connection: string): Promise<void> {
    await unlessGone(this.client.send(new StartCrawlerCommand(this.crawler(connection))), 'CrawlerRunningException');
  }

  /** Undefined while it crawls. */
  async crawlResult(connection: string): Promise<{ readonly error?: string } | undefined> {
    const crawler = (await unlessGone(this.client.send(new GetCrawlerCommand(this.crawler(connection)))))?.Crawler;
    if (crawler && crawler.State !== 'READY') return undefined;
    return crawler?.LastCrawl?.Status === 'FAILED' ? { error: crawler.LastCrawl.ErrorMessage ?? 'unknown' } : {};
  }

  /** Asks a crawler to stop, and answers whether it has ended. */
  async stopCrawler(connection: string): Promise<boolean> {
    if (await this.crawlResult(connection)) return true;
    const stopping = this.client.send(new StopCrawlerCommand(this.crawler(connection)));
    await unlessGone(stopping, 'CrawlerNotRunningException', 'CrawlerStoppingException');
    return false;
  }

  async ensureDatabase(Name: string): Promise<void> {
    if (await unlessGone(this.client.send(new GetDatabaseCommand({ Name })))) return;
    const creating = this.client.send(new CreateDatabaseCommand({ DatabaseInput: { Name } }));
    await unlessGone(creating, 'AlreadyExistsException');
  }

  async dropTable(DatabaseName: string, Name: string): Promise<void> {
    await unlessGone(this.client.send(new DeleteTableCommand({ DatabaseName, Name })));
  }

  private crawler(connection: string): { Name: string } {
    return { Name: this.names.connection(connection) };
  }
}

/** A deploy can remove a job or a crawler at any time. */
async function unlessGone<T>(call: Promise<T>, ...alsoHarmless: string[]): Promise<T | undefined> {
  try {
    return await call;
  } catch (error) {
    if (isAwsError(error, 'EntityNotFoundException', ...alsoHarmless)) return undefined;
    throw error;
  }
}
