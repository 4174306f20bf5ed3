import { createHash } from 'node:crypto';

/** Dotted keys with their new text, or with `undefined` to delete them. */
export type Changes = ReadonlyMap<string, string | undefined>;

/** The key in which each transaction leaves its id. */
export const LAST = 'last';

/** Whole numbers below a bound, the same ones for the same name. */
export function seeded(name: string): (bound: number) => number {
  let draws = 0;
  return (bound) => createHash('sha256').update(`${name} ${draws++}`).digest().readUInt32BE() % bound;
}

/** Up to eight puts and deletes among 400 keys. */
export function transaction(seed: number, id: number): Changes {
  const below = seeded(`${seed} transaction ${id}`);
  const changes = new Map<string, string | undefined>([[LAST, String(id)]]);
  for (let left = 1 + below(8); left > 0; left--) {
    changes.set(`group${below(20)}.key${below(20)}`, below(3) === 0 ? undefined : `from ${id}`);
  }
  return changes;
}

/** Stands for a whole state, whatever the order of its keys. */
export function digest(state: Iterable<readonly [string, unknown]>): string {
  const lines = Array.from(state, ([key, value]) => `${key}=${value}`);
  return createHash('sha256').update(lines.sort().join('\n')).digest('base64');
}
