import { setTimeout as sleep } from 'node:timers/promises';
import type { Store } from './stores.js';
import { seeded, transaction } from './workload.js';

const WRITERS = 4;

/** Commits transactions, several at a time, until stopped. */
export class Writers {
  nextId = 0;
  acknowledged = 0;
  private running: Promise<void>[] = [];
  private stopped = false;

  constructor(
    private readonly store: Store,
    private readonly seed: number,
  ) {}

  start(): void {
    this.running = Array.from({ length: WRITERS }, (_, writer) => this.write(seeded(`${this.seed} writer ${writer}`)));
  }

  async stop(): Promise<void> {
    this.stopped = true;
    await Promise.all(this.running);
  }

  private async write(below: (bound: number) => number): Promise<void> {
    while (!this.stopped) {
      const id = this.nextId++;
      try {
        await this.store.commit(id, transaction(this.seed, id));
        this.acknowledged++;
      } catch {
        // Whether it was committed is for the journal to say.
        await sleep(20);
      }
      // Mostly bursts, which race with the readers, and then a lull.
      if (below(4) === 0) await sleep(below(80));
    }
  }
}
