import { PublishCommand, SNSClient } from '@aws-sdk/client-sns';
import type { AwsNames } from '../../plan/aws/names.js';
import { waitInWords } from '../coordinator/waits.js';
import type { RunReport } from '../platform.js';
import type { RunStatus } from '../workflow.js';
import { clientSettings } from './clients.js';

const MAX_SUBJECT_CHARACTERS = 99;
/** SNS takes 262,144 bytes, attributes included. */
const MAX_BODY_BYTES = 250_000;
const WORST_FIRST: readonly RunStatus[] = ['FAILURE', 'SUSPENDED', 'SUCCESS'];

export interface Mail {
  readonly subject: string;
  readonly body: string;
  /** Goes along as an attribute, by which a subscription can filter. */
  readonly status: RunStatus;
}

export async function sendMail(names: AwsNames, { subject, body, status }: Mail): Promise<void> {
  await new SNSClient(clientSettings(names)).send(
    new PublishCommand({
      TopicArn: names.topicArn,
      Subject: `lakeplan ${subject}`.replace(/[^ -~]/g, '?').slice(0, MAX_SUBJECT_CHARACTERS),
      Message: body,
      MessageAttributes: { status: { DataType: 'String', StringValue: status } },
    }),
  );
}

/** What went wrong comes first, so that it survives where the mail has to be cut. */
export function resultMail(report: RunReport): Mail {
  const { plan, environment, status } = report;
  const tables = report.tables.toSorted((a, b) => WORST_FIRST.indexOf(a.status) - WORST_FIRST.indexOf(b.status));
  const lines = [
    `${status}: plan ${plan} in ${environment}`,
    `Run ${report.run} (${report.trigger}), from ${report.startedAt} to ${report.endedAt}`,
    ...(report.error ? [report.error] : []),
    ...(report.waits ?? []).map(waitInWords),
    '',
    ...tables.flatMap((table) => tableLines(table, report.error)),
    ...report.warnings.map((warning) => `warning: ${warning}`),
  ];
  const tableOptions = report.only?.map((name) => ` --table ${name}`).join('') ?? '';
  const closing = [
    '',
    `Details: lakeplan status ${plan} --env ${environment}`,
    ...(status === 'SUCCESS' ? [] : [`To continue: lakeplan run ${plan} --env ${environment}${tableOptions}`]),
  ];
  return { subject: `${status}: ${plan} in ${environment}`, body: [...fitting(lines), ...closing].join('\n'), status };
}

function tableLines(table: RunReport['tables'][number], saidAlready: string | undefined): string[] {
  const counts = [
    [table.sourceRows, 'source rows'],
    [table.lakeRows, 'lake rows'],
    [table.removedRows || undefined, 'removed'],
    [table.rejectedRows || undefined, 'rejected'],
  ].flatMap(([count, what]) => (count === undefined ? [] : `${count.toLocaleString('en-US')} ${what}`));
  const remarks = [...(table.error && table.error !== saidAlready ? [table.error] : []), ...(table.notes ?? [])];
  return [
    `${table.name}: ${[table.unchanged ? 'unchanged' : table.status, ...counts].join(', ')}`,
    ...remarks.map((remark) => `    ${remark}`),
  ];
}

function fitting(lines: readonly string[]): readonly string[] {
  let bytes = 0;
  const over = lines.findIndex((line) => {
    bytes += Buffer.byteLength(line) + 1;
    return bytes > MAX_BODY_BYTES;
  });
  return over < 0 ? lines : [...lines.slice(0, over), `... and ${lines.length - over} more lines.`];
}
