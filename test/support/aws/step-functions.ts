// Step Functions, played by an existing interpreter: moto's own cannot call a Lambda without Docker.
import { randomUUID } from 'node:crypto';
import { PublishCommand, SNSClient } from '@aws-sdk/client-sns';
import { StateMachine } from 'aws-local-stepfunctions';
import { awsError } from './front.js';

const MAX_PAYLOAD_BYTES = 256 * 1024;
const WAIT_MS = 15;

/** `invoke` and `runJob` get the parameters of their tasks. A Wait takes no time: `waited` hears of its seconds. */
export function playStepFunctions(front, { arn, definition, role, invoke, runJob, waited = (_seconds) => {} }) {
  const executions = new Map();
  const { AWS_ENDPOINT_URL: endpoint, AWS_REGION: region } = front.envAs(role);
  const sns = new SNSClient({ endpoint, region, credentials: { accessKeyId: role, secretAccessKey: 'testing' } });
  const note = (service, operation, input) => front.calls.push({ role, service, operation, input });
  const integrations = {
    'lambda:invoke': async (input) => {
      note('lambda', 'InvokeFunction', input);
      const Payload = await invoke(input.Payload);
      if (JSON.stringify(Payload).length > MAX_PAYLOAD_BYTES) throw awsError('States.DataLimitExceeded');
      if (Payload.next === 'wait') waited(Payload.seconds);
      return { Payload, StatusCode: 200 };
    },
    'glue:startJobRun.sync': (input) => {
      for (const operation of ['StartJobRun', 'GetJobRun', 'GetJobRuns', 'BatchStopJobRun'])
        note('glue', operation, input);
      return runJob(input);
    },
    'sns:publish': async (input) => ({ MessageId: (await sns.send(new PublishCommand(input))).MessageId }),
  };
  const states = Object.entries(definition.States);
  const byState = (type, value) =>
    Object.fromEntries(states.filter(([, { Type }]) => Type === type).map(([name, state]) => [name, value(state)]));
  const machine = new StateMachine(definition, { validationOptions: { checkArn: false } });

  function start(input: string, name: string = randomUUID()) {
    if (!/^[\w-]{1,80}$/.test(name)) throw awsError('InvalidName');
    const executionArn = `${arn.replace(':stateMachine:', ':execution:')}:${name}`;
    if (executions.has(executionArn)) throw awsError('ExecutionAlreadyExists');
    const execution = { executionArn, input, status: 'RUNNING', tasks: 0 };
    const counted = (integration) => (parameters) => {
      execution.tasks += 1;
      return execution.status === 'RUNNING' ? integration(parameters) : new Promise(() => {});
    };
    const { result } = machine.run(JSON.parse(input), {
      context: { Execution: { Id: executionArn } },
      overrides: {
        taskResourceLocalHandlers: byState('Task', ({ Resource }) => counted(integrations[Resource.split(':::')[1]])),
        retryIntervalOverrides: byState('Task', () => 1),
        waitTimeOverrides: byState('Wait', () => WAIT_MS),
      },
    });
    const { promise: ended, resolve } = Promise.withResolvers();
    const end = (outcome) => resolve(execution.status === 'RUNNING' ? Object.assign(execution, outcome) : execution);
    result.then(
      (output) => end({ status: 'SUCCEEDED', output: JSON.stringify(output) }),
      (error) => end({ status: 'FAILED', cause: error.message }),
    );
    executions.set(executionArn, Object.assign(execution, { ended, stop: () => end({ status: 'ABORTED' }) }));
    return execution;
  }

  front.played['states:StartExecution'] = ({ input, name, stateMachineArn }) => {
    if (stateMachineArn !== arn) throw awsError('StateMachineDoesNotExist');
    return { executionArn: start(input, name).executionArn };
  };
  front.played['states:DescribeExecution'] = ({ executionArn }) => {
    if (!executions.has(executionArn)) throw awsError('ExecutionDoesNotExist');
    const { status, input, output } = executions.get(executionArn);
    return { status, input, output };
  };
  return {
    start,
    executions,
    /** Waits until no execution runs, successors included. */
    async idle() {
      for (const execution of executions.values()) await execution.ended;
    },
  };
}

/** A schedule's input as Scheduler delivers it. */
export function delivered(input: string, scheduledTime: string) {
  return input.replaceAll('<aws.scheduler.scheduled-time>', scheduledTime);
}
