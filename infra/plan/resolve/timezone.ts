import type { Place } from '../document/place.js';
import { closest } from '../text/suggest.js';

/** Asking Intl takes a millisecond, which a thousand plans would feel. */
const spellings = new Map<string, string | undefined>([['UTC', 'UTC']]);

/** The words of IANA's aliases that are not simply capitalized. */
const ODD_WORDS = 'ACT BajaNorte BajaSur ComodRivadavia DeNoronha EasterIsland GMT IN LHI NSW UCT US UTC'.split(' ');

/** An IANA zone in its proper letter case, which AWS insists on. */
export function resolveTimezone(name: string | undefined, place: Place): string {
  if (name === undefined) return 'UTC';
  if (!spellings.has(name)) spellings.set(name, spellingOf(name));
  const zone = spellings.get(name);
  if (zone) return zone;
  const known = Intl.supportedValuesOf('timeZone');
  const likely = closest(name, known) ?? known.find((other) => closest(name, [other.replace(/.*\//, '')]));
  place.error(
    'timezone',
    `Unknown time zone. ${likely ? `Did you mean "${likely}"?` : 'Use a name like Europe/London.'}`,
  );
  return 'UTC';
}

function spellingOf(name: string): string | undefined {
  if (/^(UTC|GMT|CET|EET|WET)$/i.test(name)) return name.toUpperCase();
  // Intl also takes offsets and abbreviations, and reads BST as Bangladesh.
  // It knows some names that IANA has dropped, too.
  if (!/^[a-z].{3}/i.test(name) || /^(SystemV\/|US\/Pacific-New|Canada\/East-Sask)/i.test(name)) return undefined;
  try {
    const { timeZone } = new Intl.DateTimeFormat('en', { timeZone: name }).resolvedOptions();
    const isAlias = timeZone.toLowerCase() !== name.toLowerCase();
    // Intl answers some current names with their old ones: Asia/Calcutta for Asia/Kolkata.
    return isAlias && name.includes('/') ? aliasSpelling(name) : timeZone;
  } catch {
    return undefined;
  }
}

/** Intl does not tell how an alias is spelled. */
function aliasSpelling(name: string): string {
  const proper = (word: string): string =>
    ODD_WORDS.find((odd) => odd.toLowerCase() === word) ?? word.charAt(0).toUpperCase() + word.slice(1);
  return name.toLowerCase().replace(/[a-z]+/g, proper);
}
