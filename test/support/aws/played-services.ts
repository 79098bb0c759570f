// What the self-test needs of AWS beyond moto: an Athena that answers, and a Scheduler that fires.
import { GetScheduleCommand, ListSchedulesCommand, SchedulerClient } from '@aws-sdk/client-scheduler';
import { onTestFinished } from 'vitest';

export function playAthena(front, trino) {
  const results = [];
  Object.assign(front.played, {
    'athena:StartQueryExecution': async ({ QueryString }) => ({
      QueryExecutionId: `${results.push(await trino.execute(QueryString).catch((error) => ({ error }))) - 1}`,
    }),
    'athena:GetQueryExecution': ({ QueryExecutionId }) => {
      const { error } = results[QueryExecutionId];
      return {
        QueryExecution: { Status: { State: error ? 'FAILED' : 'SUCCEEDED', StateChangeReason: error?.message } },
      };
    },
    'athena:GetQueryResults': ({ QueryExecutionId }) => {
      const { columns, rows } = results[QueryExecutionId];
      const Rows = [columns.map(({ name }) => name), ...rows].map((row) => ({
        Data: row.map((value) => ({ VarCharValue: value?.toString() })),
      }));
      const ColumnInfo = columns.map(({ name, type }) => ({ Name: name, Type: type }));
      return { ResultSet: { ResultSetMetadata: { ColumnInfo }, Rows } };
    },
  });
}

/** Until the test ends, each one-off schedule fires once, as soon as it is seen. */
export function playScheduler(moto, machine) {
  const [client, fired] = [new SchedulerClient(moto.config), new Set()];
  const timer = setInterval(async () => {
    for (const { Name, GroupName } of (await client.send(new ListSchedulesCommand())).Schedules) {
      if (fired.has(Name)) continue;
      fired.add(Name);
      const { ScheduleExpression, Target } = await client.send(new GetScheduleCommand({ Name, GroupName }));
      if (ScheduleExpression.startsWith('at(')) machine.start(Target.Input);
    }
  }, 1000);
  onTestFinished(() => clearInterval(timer));
}
