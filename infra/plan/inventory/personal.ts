// Columns whose names suggest data about a person. This is a hint for people to judge: only `sensitiveColumns` is a rule.
import type { Flow } from './flow.js';

/** Looked for anywhere in the name, since many schemas write `emailaddress`. */
const STEMS = new RegExp(
  [
    'email|phone|passport|passw(or)?d|birth(date|day|year|place)|(dateof|placeof)birth|salary|gender|ethnic|religio',
    '(first|last|middle|given|family|full|maiden|sur|fore)name|address|street|post(al)?code|zipcode',
    'socialsec|national(id|ins)|tax(id|number)|(drivers?|driving)licen[cs]e|card(number|num|no$)|creditcard|accountnumber|marital',
  ].join('|'),
);
/** Too short to be told inside another word. */
const WORDS = /^(ssn|nino|iban|cvv|cvc|dob|ip|tel|mobile|fax|zip|sex|card|born|birth|pwd)$/;
/** Such a column says something about the personal one, and is not it. */
const ABOUT =
  /(?<!national|tax|socialsecurity)id$|(type|kind|count|verified|confirmed|enabled|status|promotion|brand|template)$/;

export function looksPersonal(column: string, kind?: string): boolean {
  const words = column
    .replace(/(\p{Ll})(\p{Lu})/gu, '$1 $2')
    .toLowerCase()
    .split(/[^\p{L}]+/u);
  const joined = words.join('');
  if (kind === 'boolean' || ABOUT.test(joined) || words.at(-1) === 'at') return false;
  return STEMS.test(joined) || words.some((word) => WORDS.test(word));
}

/** The columns of a lake table that look personal, and have neither a mask nor `mask: none`. */
export function personalInClear({ columns, source }: Flow): string[] {
  const names = columns.flatMap(({ name, origins, mask, isClearOnPurpose }, index) => {
    const kind = source?.columns[index]?.kind;
    const looks = [name ?? '', ...origins.map(({ column }) => column)].some((one) => looksPersonal(one, kind));
    return looks && !mask && !isClearOnPurpose ? (name ?? origins[0]?.column ?? '') : [];
  });
  return [...new Set(names)];
}
