import { GetObjectCommand, PutObjectCommand, S3Client } from '@aws-sdk/client-s3';
import { awsError } from './front.js';

/** Glue's jobs and crawlers, doing what a test says. Otherwise a job does `work`, or finishes every task of its order. */
export function playGlue(moto, front, work = undefined) {
  const s3 = new S3Client(moto.config);
  const address = (location: string) => {
    const [Bucket, ...key] = location.slice('s3://'.length).split('/');
    return { Bucket, Key: key.join('/') };
  };
  const runs = [];
  const scripts = new Map<string, ((run) => Promise<unknown>)[]>();
  const crawler = { State: 'READY', starts: 0 };

  async function finish({ order }) {
    for (const [position, { id }] of order.tasks.entries()) {
      const now = new Date().toISOString();
      const Body = JSON.stringify({ formatVersion: 1, task: id, status: 'done', startedAt: now, endedAt: now });
      await s3.send(new PutObjectCommand({ ...address(`${order.folder}/receipts/${position}.json`), Body }));
    }
  }

  async function begin({ JobName, Arguments }) {
    const { Body } = await s3.send(new GetObjectCommand(address(Arguments['--order'])));
    const order = JSON.parse(await Body.transformToString());
    const run = { Id: `${runs.length}`, JobName, Arguments, JobRunState: 'RUNNING', order };
    runs.push(run);
    return run;
  }

  async function carryOut(run) {
    try {
      await (scripts.get(run.order.plan.replace(/\.remote-\w+$/, ''))?.shift() ?? work ?? finish)(run);
      run.JobRunState = 'SUCCEEDED';
      return { Id: run.Id };
    } catch (error) {
      const { ErrorMessage } = error.name === 'States.TaskFailed' ? JSON.parse(error.message) : {};
      if (!error.jobGoesOn) Object.assign(run, { JobRunState: 'FAILED', ErrorMessage: ErrorMessage ?? error.message });
      throw error;
    }
  }

  Object.assign(front.played, {
    'glue:StartJobRun': async (input) => {
      const run = await begin(input);
      carryOut(run).catch(() => {});
      return { JobRunId: run.Id };
    },
    'glue:GetJobRun': ({ RunId }) => ({ JobRun: { ...runs[RunId], order: undefined } }),
    'glue:GetJobRuns': ({ JobName }) => ({
      JobRuns: runs.filter((run) => run.JobName === JobName).map(({ order: _, ...run }) => run),
    }),
    'glue:BatchStopJobRun': ({ JobRunIds }) => {
      for (const id of JobRunIds) runs[id].JobRunState = 'STOPPING';
    },
    'glue:GetCrawler': () => ({ Crawler: { State: crawler.State } }),
    'glue:StartCrawler': () => void Object.assign(crawler, { State: 'RUNNING', starts: crawler.starts + 1 }),
  });

  return {
    crawler,
    finish,
    /** The tasks of each of a plan's runs so far. */
    tasksOf: (plan: string) => runs.filter((run) => run.order.plan === plan).map((run) => run.order.tasks[0].id),
    /** What a plan's next runs do, one each. */
    script: (plan: string, ...steps) => scripts.set(plan, steps),

    /** A plan's next run goes on until `release`, whether it is asked to stop or not. */
    hold(plan: string) {
      const [started, released] = [Promise.withResolvers(), Promise.withResolvers()];
      scripts.set(plan, [
        async (run) => {
          started.resolve(run);
          await released.promise;
          if (run.JobRunState === 'STOPPING') throw failedRun('STOPPED');
          await finish(run);
        },
      ]);
      return { started: started.promise, release: released.resolve };
    },

    runJob: async (input) => carryOut(await begin(input)),
  };
}

export function failedRun(JobRunState: string, ErrorMessage?: string) {
  return awsError('States.TaskFailed', JSON.stringify({ Id: 'jr_1', JobRunState, ErrorMessage }));
}
