/** Printable ASCII in the order of English. A capital has the rank of its small letter. */
const ORDER = " _-,;:!?.'\"()[]{}@*/\\&#%`^+<=>|~$0123456789abcdefghijklmnopqrstuvwxyz";
const RANKS = new Uint8Array(128);
for (let rank = 1; rank <= ORDER.length; rank++) {
  const character = ORDER.charAt(rank - 1);
  RANKS[character.charCodeAt(0)] = RANKS[character.toUpperCase().charCodeAt(0)] = rank;
}

/**
 * Compares as the default collator does, or gives `undefined` if other characters would decide. A sort compares many
 * times for each item, and asking the host every time would use up a large sort's fuel.
 */
export function compareAscii(a: string, b: string): number | undefined {
  const shared = Math.min(a.length, b.length);
  let byCase = 0;
  for (let at = 0; at < shared; at++) {
    const left = a.charCodeAt(at);
    const right = b.charCodeAt(at);
    if (left === right && left < 128) continue;
    const leftRank = RANKS[left];
    const rightRank = RANKS[right];
    if (!leftRank || !rightRank) return undefined;
    if (leftRank !== rightRank) return leftRank < rightRank ? -1 : 1;
    byCase ||= left > right ? -1 : 1;
  }
  if (a.length === b.length) return byCase;
  if (!RANKS[(a.length > shared ? a : b).charCodeAt(shared)]) return undefined;
  return a.length < b.length ? -1 : 1;
}
