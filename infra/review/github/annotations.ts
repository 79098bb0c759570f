import type { Diagnostic } from '../../plan/model/index.js';
import { visible } from '../markdown/text.js';

/** The workflow command that shows a finding on its line. `folder` leads from the git repository to the plans. */
export function annotation({ severity, file, line, column, rule, message }: Diagnostic, folder: string): string {
  const place = `file=${property(folder + file)},line=${line},col=${column}`;
  return `::${severity} ${place},title=${property(`lakeplan ${rule}`)}::${data(message)}`;
}

function data(text: string): string {
  return visible(text.replace(/[%\r\n]/g, encodeURIComponent));
}

function property(text: string): string {
  return data(text).replace(/[:,]/g, encodeURIComponent);
}
