import type { Place } from '../document/place.js';
import { didYouMean } from '../text/suggest.js';

const PLAIN = [
  'string',
  'boolean',
  'tinyint',
  'smallint',
  'int',
  'bigint',
  'float',
  'double',
  'date',
  'timestamp',
  'binary',
];
const OTHER_NAMES = new Map([
  ['text', 'string'],
  ['varchar', 'string'],
  ['bool', 'boolean'],
  ['integer', 'int'],
  ['long', 'bigint'],
  ['real', 'float'],
]);
const MOST_DIGITS = 38;

/** A value of `types` in Spark's words. */
export function resolveLakeType(text: string, place: Place): string {
  const typed = text.toLowerCase().replace(/\s+/g, '');
  const [decimal, precision, scale = '0'] = /^(?:decimal|numeric)\((\d+)(?:,(\d+))?\)$/.exec(typed) ?? [];
  if (decimal) {
    const [digits, fraction] = [Number(precision), Number(scale)];
    if (digits < 1 || digits > MOST_DIGITS || fraction > digits) {
      place.error(
        'types',
        `A decimal has 1 to ${MOST_DIGITS} digits, those after the point among them. For more, use string.`,
      );
    }
    return `decimal(${digits},${fraction})`;
  }
  const type = OTHER_NAMES.get(typed) ?? typed;
  if (/^(decimal|numeric)/.test(type)) {
    place.error('types', 'Give a decimal its digits, and inside { } put it in quotes: "decimal(12,2)".');
  } else if (!PLAIN.includes(type)) {
    place.error('types', `The lake has no such type. ${didYouMean(type, [...PLAIN, 'decimal(p,s)'])}`);
  }
  return type;
}
