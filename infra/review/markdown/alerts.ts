import type { Alert, AlertKind } from '../model.js';
import { bullets, number } from './text.js';

/** The gravest first. Each says once, for a reader who does not know lakeplan, what its items mean. */
const HEADINGS: Readonly<Record<AlertKind, readonly [title: string, meaning: string]>> = {
  'data-destroyed': ['Stored data would be destroyed.', 'The deploy refuses to do that, and so applies nothing.'],
  'runs-fail': ['Runs will fail.', 'The plans are valid, but these tables are in the target already.'],
  'mask-removed': ['Mask taken off.', 'Whoever can read the lake will see these values.'],
  'personal-data': [
    'Personal data in clear.',
    'These columns look personal and are new to the lake. Give each a `mask`, or `none` if it is meant to be in clear.',
  ],
  'already-in-lake': [
    'Already in the lake.',
    'A new guardrail stops later reads, but removes nothing that was loaded.',
  ],
  'only-copy-removed': [
    'Rows that only the lake has will leave it.',
    'These incremental tables keep rows that the source has deleted. A reload brings back only what the source still has.',
  ],
  'guardrail-loosened': ['Guardrails loosened.', 'The plans here were checked against the new rules.'],
  'waiver-added': ['Guardrail waived.', 'The rule is not checked for that plan.'],
  'checks-changed': ['Workflows or code owners changed.', 'These files decide how a change is checked and deployed.'],
  'limit-raised': ['Source limit raised.', 'All plans together may put more load on it, or at other hours.'],
  'tls-lowered': ['TLS lowered.', 'The connection is less protected.'],
  'access-changed': ['Address or access changed.', 'This decides what is read, with which login, and where it goes.'],
  'plan-removed': ['Plan removed.', 'Its job and schedule go. The data that it has loaded stays.'],
  'table-removed': ['Table removed.', 'The plan stops updating it. The data that it has loaded stays.'],
  'schedule-ended': ['Scheduled loads end.', 'The tables stay, and are no longer kept up to date.'],
  'rows-removed': ['Rows leave the lake.', 'The source keeps them.'],
  'heavy-load': ['Heavy load.', 'The source is read for long, or much more often.'],
  'full-reload': ['Full reload.', 'These tables are read from the source again, from the first row.'],
  'history-rebuilt': [
    'History rebuilt.',
    'These are written anew in the target database, from the changes stored there.',
  ],
  'cost-raised': ['Cost raised.', 'These are estimates for AWS Glue.'],
  'resource-deleted': ['AWS resources deleted or replaced.', 'None of them holds lake data.'],
  'base-invalid': ['Not compared.', 'These files have errors in the base, so what they held there is unknown.'],
};

/** @param most how many items of each kind to list. */
export function alertList(alerts: readonly Alert[], most: number): string {
  return Object.entries(HEADINGS)
    .flatMap(([kind, [title, meaning]]) => {
      const messages = alerts.filter((alert) => alert.kind === kind).map(({ message }) => message);
      return messages.length > 0 ? `- **${title}** ${meaning}\n${bullets(atMost(messages, most), '  ')}` : [];
    })
    .join('\n');
}

export function atMost(items: readonly string[], most: number): readonly string[] {
  return items.length > most ? [...items.slice(0, most), `and ${number(items.length - most)} more`] : items;
}
