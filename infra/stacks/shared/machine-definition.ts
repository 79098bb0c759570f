// The state machine is only a loop: ask the coordinator, do as it says, and ask again.
import type { AwsNames } from '../../plan/aws/names.js';
import { GLUE_IS_FULL, ORDER_ARGUMENT } from '../../plan/aws/protocol.js';

/** Glue stops a run after this long. Its own default of eight hours is too short for a first load. */
export const JOB_TIMEOUT_MINUTES = 48 * 60;
export const COORDINATOR_TIMEOUT_SECONDS = 900;
/** Each state outlasts what it waits for. The language's own default is one minute, though AWS's is not. */
const GRACE_SECONDS = 3600;

const GLUE_START_ERRORS = [
  ...GLUE_IS_FULL,
  // Throttling.
  'Glue.AWSGlueException',
  // A role that a deploy has only just created.
  'Glue.InvalidInputException',
  'Glue.InternalServiceException',
  'Glue.OperationTimeoutException',
];
const LAMBDA_SERVICE_ERRORS = [
  'Lambda.ServiceException',
  'Lambda.AWSLambdaException',
  'Lambda.SdkClientException',
  'Lambda.TooManyRequestsException',
];

export function machineDefinition(names: AwsNames): object {
  const integration = (action: string): string => `arn:${names.partition}:states:::${action}`;
  const next = (instruction: string, state: string): object => ({
    Variable: '$.next',
    StringEquals: instruction,
    Next: state,
  });
  const mailFailure = (what: string, message: string): object => ({
    Type: 'Task',
    Resource: integration('sns:publish'),
    Parameters: {
      TopicArn: names.topicArn,
      Subject: `${names.shared}: ${what}`,
      'Message.$': message,
      // A subscription's filter drops a message that lacks its attribute.
      MessageAttributes: { status: { DataType: 'String', StringValue: 'FAILURE' } },
    },
    Retry: [retry(['States.ALL'], 3)],
    Next: 'Failed',
  });
  return {
    Comment: 'Runs one lakeplan plan.',
    StartAt: 'Start',
    States: {
      Start: {
        Type: 'Choice',
        Choices: [{ Variable: '$.alarm', IsPresent: true, Next: 'MailAlarm' }],
        Default: 'Coordinate',
      },
      Coordinate: {
        Type: 'Task',
        Resource: integration('lambda:invoke'),
        Parameters: {
          FunctionName: names.arn('lambda', `function:${names.shared}`),
          Payload: { 'execution.$': '$$.Execution.Id', 'state.$': '$' },
        },
        TimeoutSeconds: COORDINATOR_TIMEOUT_SECONDS + GRACE_SECONDS,
        OutputPath: '$.Payload',
        // Every call of the coordinator is safe to repeat.
        Retry: [retry(LAMBDA_SERVICE_ERRORS, 8), retry(['States.ALL'], 3)],
        Catch: [{ ErrorEquals: ['States.ALL'], ResultPath: '$.failure', Next: 'MailBreakdown' }],
        Next: 'Route',
      },
      Route: {
        Type: 'Choice',
        Choices: [next('job', 'RunJob'), next('wait', 'Wait'), next('succeed', 'Succeeded')],
        Default: 'Failed',
      },
      RunJob: {
        Type: 'Task',
        Resource: integration('glue:startJobRun.sync'),
        Parameters: { 'JobName.$': '$.job.name', Arguments: { [`${ORDER_ARGUMENT}.$`]: '$.job.order' } },
        TimeoutSeconds: JOB_TIMEOUT_MINUTES * 60 + GRACE_SECONDS,
        // Results travel as receipts in S3, so the payload never grows.
        ResultPath: null,
        // A run holds its slot for some seconds after it has ended.
        Retry: [retry(GLUE_START_ERRORS, 6)],
        Catch: [{ ErrorEquals: ['States.ALL'], ResultPath: '$.failure', Next: 'Coordinate' }],
        Next: 'Coordinate',
      },
      Wait: { Type: 'Wait', SecondsPath: '$.seconds', Next: 'Coordinate' },
      MailBreakdown: mailFailure(
        'the coordinator failed',
        "States.Format('The next run continues where {} stopped. {}', $$.Execution.Id, $.failure.Cause)",
      ),
      MailAlarm: mailFailure('a schedule could not start its plan', '$.alarm'),
      Succeeded: { Type: 'Succeed' },
      Failed: { Type: 'Fail', Error: 'lakeplan.RunFailed', Cause: 'See the mail, or `lakeplan status`.' },
    },
  };
}

function retry(errors: readonly string[], attempts: number): object {
  return { ErrorEquals: errors, IntervalSeconds: 5, BackoffRate: 2, MaxAttempts: attempts, JitterStrategy: 'FULL' };
}
