import { fold } from './key.js';

/** The candidate that a mistyped key most likely meant. */
export function nearest(key: string, candidates: Iterable<string>): string | undefined {
  const wanted = fold(key);
  let best: string | undefined;
  let least = Math.max(2, wanted.length / 3) + 1;
  for (const candidate of candidates) {
    const other = fold(candidate);
    const cost =
      candidate !== key && Math.abs(other.length - wanted.length) < least ? editDistance(wanted, other) : least;
    if (cost < least) [best, least] = [candidate, cost];
  }
  return best;
}

function editDistance(a: string, b: string): number {
  const row = Array.from({ length: b.length + 1 }, (_, j) => j);
  for (let i = 1; i <= a.length; i++) {
    let diagonal = i - 1;
    row[0] = i;
    for (let j = 1; j <= b.length; j++) {
      const above = row[j] as number;
      row[j] = Math.min(above + 1, (row[j - 1] as number) + 1, diagonal + Number(a[i - 1] !== b[j - 1]));
      diagonal = above;
    }
  }
  return row[b.length] as number;
}
