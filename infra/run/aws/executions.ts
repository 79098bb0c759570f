import { DescribeExecutionCommand, SFNClient, StartExecutionCommand } from '@aws-sdk/client-sfn';
import { type AwsNames, fitted } from '../../plan/aws/names.js';
import { digest } from '../../plan/text/digest.js';
import type { Ledger } from '../ledger/ledger.js';
import { clientSettings, isAwsError, notDeployed } from './clients.js';

const MAX_PLAN_CHARACTERS = 60;

export interface Execution {
  readonly status: string;
  readonly input?: string;
  readonly output?: string;
}

/**
 * The state machine's executions. A run's driver is the ARN of the execution that began it.
 * One that nears the limits of its history hands over to a successor, and the driver lives on in that.
 */
export class Executions {
  private readonly client: SFNClient;

  constructor(
    private readonly names: AwsNames,
    private readonly ledger: Ledger,
  ) {
    this.client = new SFNClient(clientSettings(names));
  }

  /** Answers with the execution's ARN. A second call for the same `occasion` starts nothing. */
  async start(input: { readonly plan: string }, occasion: unknown): Promise<string> {
    const name = `${fitted(input.plan, MAX_PLAN_CHARACTERS)}-${digest(occasion)}`;
    try {
      const stateMachineArn = this.names.machineArn;
      await this.client.send(new StartExecutionCommand({ stateMachineArn, name, input: JSON.stringify(input) }));
    } catch (error) {
      if (isAwsError(error, 'StateMachineDoesNotExist')) throw notDeployed(this.names);
      if (!isAwsError(error, 'ExecutionAlreadyExists')) throw error;
    }
    return this.names.executionArn(name);
  }

  async handOver(driver: string, from: string, input: { readonly plan: string }): Promise<string> {
    const successor = await this.start(input, from);
    await this.ledger.put(successorKey(driver), successor);
    return successor;
  }

  /** The last execution that has acted as a driver. Undefined: Step Functions does not know it. */
  async latest(driver: string): Promise<Execution | undefined> {
    const current = async (): Promise<string> => (await this.ledger.get<string>(successorKey(driver))) ?? driver;
    for (;;) {
      const arn = await current();
      const execution = await this.describe(arn);
      // It may have handed over and ended between the two questions.
      if (execution?.status === 'RUNNING' || arn === (await current())) return execution;
    }
  }

  async describe(executionArn: string): Promise<Execution | undefined> {
    try {
      const { status = '', input, output } = await this.client.send(new DescribeExecutionCommand({ executionArn }));
      return { status, input, output };
    } catch (error) {
      if (isAwsError(error, 'ExecutionDoesNotExist')) return undefined;
      throw error;
    }
  }
}

function successorKey(driver: string): string {
  return `successors/${driver.split(':').at(-1)}`;
}
