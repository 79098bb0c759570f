import type { Located, Place } from '../document/place.js';
import type { ConvertPlan, Plan } from '../model/index.js';
import { RUN_DATABASE } from '../tables/lake-layout.js';
import { hasStartsLeft } from '../timing/schedule.js';
import { checkCdc } from './cdc.js';
import { checkExtract } from './extract.js';
import { checkWildcard } from './wildcard.js';

const EPOCH = new Date(0);

/** All that can be told from one plan alone. */
export function checkPlan({ value: plan, place }: Located<Plan>, now: Date): void {
  checkSchedule(plan, place.at('schedule'), now);
  if (plan.workers.type === 'G.025X' && plan.schedule.type !== 'continuous') {
    place.at('workers', 'type').error('aws', 'Glue has G.025X for streaming jobs only. Use G.1X.');
  }
  if (plan.kind !== 'cdc' && plan.target.database === RUN_DATABASE) {
    place
      .at('target', 'database')
      .error('target', `The database "${RUN_DATABASE}" holds the run tables. Choose another.`);
  }
  if (plan.kind === 'extract') checkExtract(plan, place);
  if (plan.kind === 'convert') checkConvert(plan, place);
  if (plan.kind === 'cdc') checkCdc(plan, place);
}

function checkSchedule({ kind, schedule }: Plan, place: Place, now: Date): void {
  if (schedule.type === 'continuous' && kind !== 'cdc') {
    place.error('schedule', 'Only a cdc plan can be `continuous`. Give this one a `cron`.');
  }
  if (hasStartsLeft(schedule, now)) return;
  if (schedule.type === 'cron' && !hasStartsLeft(schedule, EPOCH)) {
    place.at('cron').error('schedule', 'This cron expression names a day that never comes.');
  } else place.at(schedule.type).warning('schedule', 'This time has passed, so the schedule starts no further run.');
}

function checkConvert(plan: ConvertPlan, place: Place): void {
  for (const [index, table] of plan.tables.entries()) {
    const entry = place.at('tables', index);
    checkWildcard(table, entry);
    if (table.from.split(/[/\\]/).some((folder) => /^\.{0,2}$/.test(folder)) || table.from.includes('://')) {
      entry
        .at('from')
        .error('settings', "`from` is a folder under the connection's URL, with no .. and no / at its start.");
    }
    if (table.sourceFormat !== 'csv' && entry.at('csv').exists) {
      entry.at('csv').error('settings', '`csv` applies only to CSV files. Remove it, or set `sourceFormat: csv`.');
    }
    if ((table.sourceFormat ?? 'json') !== 'json' && entry.at('records').exists) {
      entry.at('records').error('settings', '`records` applies only to JSON. Remove it.');
    }
    if (table.csv.escape && table.csv.escape === table.csv.separator) {
      entry.at('csv', 'escape').error('settings', '`csv.escape` must differ from `csv.separator`.');
    }
    if (table.sourceFormat === 'parquet' && entry.at('encoding').exists) {
      entry.at('encoding').error('settings', 'Parquet files have no `encoding`. Remove it.');
    }
  }
}
