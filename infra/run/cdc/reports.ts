import { counted } from '../../plan/text/counted.js';
import type { TableReport } from '../workflow.js';
import type { CdcState, TableState } from './state.js';

/** Messages in = versions + repeats and control records (`removedRows`) + rejects. */
export function tableReport(table: TableState, state: CdcState): TableReport {
  const { name, summary, error } = table;
  const named = { name, sourceTable: table.source, lakeTable: table.target, error };
  if (!summary) return { ...named, status: error ? 'FAILURE' : 'PENDING' };
  const { versions = 0, repeats = 0, control = 0, rejected = 0 } = summary;
  return {
    ...named,
    status: error ? 'FAILURE' : 'SUCCESS',
    sourceRows: versions + repeats + control + rejected,
    lakeRows: versions,
    removedRows: repeats + control,
    rejectedRows: rejected,
    notes: notesOn(table, state),
  };
}

function notesOn({ summary = {}, topic, target, lobConnection }: TableState, { lag }: CdcState): string[] {
  const facts: [count: number | undefined, noun: string, rest: string][] = [
    [topic === undefined ? 0 : lag[topic], 'message', `left in ${topic} when it was last read`],
    [summary.repeats, 'repeat', 'skipped'],
    [summary.control, 'control record', 'read'],
    [summary.rejected, 'message', `rejected: see ${target}_rejects`],
    [summary.untimed, 'change', 'without a commit time'],
    [summary.orphans, 'update', 'without an earlier version, inserted'],
    [summary.fetched, 'large object', 'fetched'],
    [summary.movedOn, 'large object', 'left truncated'],
    [summary.awaiting, 'row', `waiting for large objects from "${lobConnection}"`],
  ];
  for (const [table, count] of Object.entries(summary.unlistedTables ?? {})) {
    facts.push([count, 'message', `skipped for ${JSON.stringify(table.slice(0, 200))}, which is not in the plan`]);
  }
  return facts.flatMap(([count, noun, rest]) => (count ? [`${counted(count, noun)} ${rest}`] : []));
}
