// When a connection's plans run, as a Mermaid Gantt chart.
import { DateTime } from 'luxon';
import { counted } from '../../plan/text/counted.js';
import type { Span } from '../../plan/timing/timetable.js';
import type { Timeline } from '../model.js';
import { block, code, names, paragraphs } from './text.js';

const MOST_PLANS = 15;
const MOST_BARS = 24;
const MINUTE_MS = 60_000;

export function timelineText(timeline: Timeline): string {
  const { connection, timezone, open, plans } = timeline;
  const clock = (time: number): string =>
    DateTime.fromMillis(time, { zone: timezone, locale: 'en-US' }).toFormat('yyyy-MM-dd HH:mm');
  const bar = (label: string, { from, to }: Span, style = ''): string =>
    `  ${label} :${style}${clock(from)}, ${Math.max(1, Math.ceil((to - from) / MINUTE_MS))}m`;
  const rows = plans.slice(0, MOST_PLANS).flatMap(({ plan, peak, spans }) => {
    const whole = { from: spans[0]?.from ?? 0, to: spans.at(-1)?.to ?? 0 };
    const bars =
      spans.length > MOST_BARS
        ? [bar(`${spans.length} runs of up to ${counted(peak, 'connection')}`, whole)]
        : spans.map((span, index) => bar(index === 0 ? counted(peak, 'connection') : String(peak), span));
    // A Gantt chart has no quoting, so a name keeps only characters that mean nothing to it.
    return [`  section ${plan.replace(/[^\p{L}\p{N}_-]/gu, '_')}`, ...bars];
  });
  const chart = block('mermaid', [
    '---',
    'displayMode: compact',
    '---',
    'gantt',
    '  dateFormat YYYY-MM-DD HH:mm',
    '  axisFormat %a %H:%M',
    '  todayMarker off',
    ...(open.length > 0 ? ['  section Window', ...open.map((span) => bar('open', span, 'done, '))] : []),
    ...rows,
  ]);
  const hidden = plans.length > MOST_PLANS ? ` ${counted(plans.length - MOST_PLANS, 'more plan')} not shown.` : '';
  return paragraphs(`Times are in ${code(timezone)}. ${busiest(timeline, connection.maxConnections)}${hidden}`, chart);
}

function busiest({ plans, connection }: Timeline, budget: number): string {
  const steps = plans
    .flatMap(({ plan, peak, spans }) =>
      spans.flatMap(({ from, to }) => [
        { plan, time: from, peak },
        { plan, time: to, peak: -peak },
      ]),
    )
    .sort((a, b) => a.time - b.time || a.peak - b.peak);
  const going = new Set<string>();
  let [held, most, together] = [0, 0, [] as string[]];
  for (const { plan, peak } of steps) {
    going[peak > 0 ? 'add' : 'delete'](plan);
    held += peak;
    if (held > most) [most, together] = [held, [...going]];
  }
  if (together.length < 2) return `No two plans overlap, and the budget is ${counted(budget, 'connection')}.`;
  if (connection.maxRowsPerSecond)
    return `${names(together)} overlap and take turns at the limit on rows, so they end later than shown.`;
  const wait = most > budget ? ', so they take longer than shown' : '';
  return `${names(together)} overlap, and together ask for ${most} of the ${budget} connections${wait}.`;
}
