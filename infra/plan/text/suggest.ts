import { distance } from 'fastest-levenshtein';

const MOST_LISTED = 12;
const LONGEST_WORD = 200;

/** The candidate that a word is most likely a slip for. */
export function closest(word: string, candidates: Iterable<string>): string | undefined {
  if (word.length > LONGEST_WORD) return undefined;
  const typed = simplified(word);
  let best: string | undefined;
  let bestScore = Math.max(1, Math.floor(typed.length / 3)) + 1;
  for (const candidate of candidates) {
    const score = slips(typed, simplified(candidate));
    if (score < bestScore) [best, bestScore] = [candidate, score];
  }
  return best;
}

/** A sentence that helps with an unknown word: the likely one, or else the choices. */
export function didYouMean(word: string, candidates: readonly string[]): string {
  const likely = closest(word, candidates);
  if (likely !== undefined) return `Did you mean "${likely}"?`;
  if (candidates.length === 0) return 'There are none.';
  const more = candidates.length > MOST_LISTED ? ` and ${candidates.length - MOST_LISTED} more` : '';
  return `Choose from: ${candidates.slice(0, MOST_LISTED).join(', ')}${more}.`;
}

function simplified(word: string): string {
  return word.toLowerCase().replace(/[_ -]/g, '');
}

function slips(typed: string, candidate: string): number {
  const edits = distance(typed, candidate);
  const swapped = edits === 2 && [...typed].sort().join() === [...candidate].sort().join();
  const cutShort =
    Math.min(typed.length, candidate.length) >= 4 && (candidate.startsWith(typed) || typed.startsWith(candidate));
  return swapped || cutShort ? Math.min(edits, 1) : edits;
}
