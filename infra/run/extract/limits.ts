// How large a part may be, where the plan does not say.
import type { Connection } from '../../plan/model/index.js';
import { nextOpening } from '../../plan/timing/window.js';
import type { PartLimits } from '../protocol/extract.js';

const PART_BYTES = 4 * 2 ** 30;
const PART_SECONDS = 900;
/** A part that is broken off is read again, so where a busy database breaks reads off, parts are shorter. */
const PART_SECONDS_WITH_BACK_OFF = 120;
/** A part that meets the window's end is read again, so one is planned to take this share of a window at most. */
const SHARE_OF_WINDOW = 0.25;
/** A slow source, for sizing parts where no rate is given. */
const BYTES_PER_SECOND = 5 * 2 ** 20;

type Limited = Pick<Connection, 'window' | 'maxRowsPerSecond' | 'backOff'>;

export function partLimits(connection: Limited): PartLimits {
  const { window, maxRowsPerSecond, backOff } = connection;
  const seconds = Math.min(
    backOff ? PART_SECONDS_WITH_BACK_OFF : PART_SECONDS,
    windowSeconds(connection) * SHARE_OF_WINDOW,
  );
  return {
    partBytes: Math.min(PART_BYTES, seconds * BYTES_PER_SECOND),
    partRows: maxRowsPerSecond && Math.ceil(maxRowsPerSecond * seconds),
    windowed: window !== undefined,
  };
}

/** The most rows that a whole window allows. */
export function windowRows(connection: Limited): number | undefined {
  const { window, maxRowsPerSecond } = connection;
  return window && maxRowsPerSecond && Math.floor(maxRowsPerSecond * windowSeconds(connection));
}

function windowSeconds({ window }: Limited): number {
  if (!window) return Infinity;
  const { opens, closes } = nextOpening(window, new Date());
  return (closes.getTime() - opens.getTime()) / 1000;
}
