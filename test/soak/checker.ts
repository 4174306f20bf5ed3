import { digest, transaction } from './workload.js';

/** What the watching process holds, measured after each fault. */
export interface Sample {
  /** Bytes of heap and buffers, after a full collection. */
  readonly memory: number;
  /** Sockets, timers and other handles that keep the process alive. */
  readonly handles: number;
}

/** All that a run recorded. States are digests. */
export interface Evidence {
  readonly seed: number;
  /** The ids of the transactions, in the order in which the store committed them. */
  readonly journal: readonly number[];
  /** What the store held at the end. */
  readonly stored: string;
  /** For each reader, every snapshot that it saw. */
  readonly seen: ReadonlyMap<string, readonly string[]>;
  readonly samples: readonly Sample[];
}

export const MEMORY_SLACK = 2 * 2 ** 20;
/** Each command under way holds a timer. A leak of one handle a fault would add 50 in a full run. */
const HANDLE_SLACK = 8;

/** Every way in which the run broke the guarantees. */
export function violations({ seed, journal, stored, seen, samples }: Evidence): string[] {
  const found: string[] = [];
  const states = replay(seed, journal);
  const positions = new Map(states.map((state, position) => [state, position]));
  if (states.at(-1) !== stored) found.push('the store does not hold what its journal says');
  for (const [reader, snapshots] of seen) {
    let reached = -1;
    for (const [index, snapshot] of snapshots.entries()) {
      const position = positions.get(snapshot);
      if (position === undefined) found.push(`${reader}: snapshot ${index} is a state that the store never had`);
      else if (position < reached) found.push(`${reader}: snapshot ${index} went back from ${reached} to ${position}`);
      reached = position ?? reached;
    }
    if (snapshots.at(-1) !== stored) found.push(`${reader}: the last snapshot is not the store's state`);
  }
  const [early, late] = floors(samples);
  if (late.memory > early.memory + MEMORY_SLACK) found.push(`memory grew from ${early.memory} to ${late.memory} bytes`);
  if (late.handles > early.handles + HANDLE_SLACK) found.push(`handles grew from ${early.handles} to ${late.handles}`);
  return found;
}

/** The least that was held in the run's second quarter, past the warm-up, and in its last. A leak lifts the floor. */
export function floors(samples: readonly Sample[]): [Sample, Sample] {
  const quarter = Math.ceil(samples.length / 4);
  const floor = (part: readonly Sample[]): Sample => ({
    memory: Math.min(...part.map(({ memory }) => memory)),
    handles: Math.min(...part.map(({ handles }) => handles)),
  });
  return [floor(samples.slice(quarter, 2 * quarter)), floor(samples.slice(-quarter))];
}

/** Every state that the store had, from the empty one on. */
function replay(seed: number, journal: readonly number[]): string[] {
  const state = new Map<string, string>();
  const states = [digest(state)];
  for (const id of journal) {
    for (const [key, text] of transaction(seed, id)) {
      if (text === undefined) state.delete(key);
      else state.set(key, text);
    }
    states.push(digest(state));
  }
  return states;
}
