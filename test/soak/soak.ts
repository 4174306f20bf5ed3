import { setTimeout as sleep } from 'node:timers/promises';
import { type Link, startProxy } from '../support/proxy.js';
import { eventually } from '../support/servers.js';
import type { Evidence, Sample } from './checker.js';
import { Readers } from './readers.js';
import type { Store } from './stores.js';
import { digest, seeded } from './workload.js';
import { Writers } from './writers.js';

/** A run ends once it has at least this many acknowledged transactions and this many faults. */
export interface Plan {
  readonly seed: number;
  readonly transactions: number;
  readonly faults: number;
}

export interface Outcome extends Evidence {
  /** The name of each fault, in order. */
  readonly faults: readonly string[];
}

/** Writes and injects faults while another process watches. Rejects if a reader fails to recover, or to exit. */
export async function soak(store: Store, plan: Plan): Promise<Outcome> {
  const link = await startProxy(store.server.port);
  const readers = new Readers(store, link);
  const writers = new Writers(store, plan.seed);
  try {
    await readers.reach(-1, 'the first load');
    writers.start();
    const below = seeded(`${plan.seed} faults`);
    const menu = Object.entries(faultsOf(store, link));
    const faults: string[] = [];
    const samples: Sample[] = [];
    while (faults.length < plan.faults) {
      // The planned transactions all fall between faults, where they race with the readers. Those during faults are extra.
      const due = writers.acknowledged + plan.transactions / plan.faults;
      if (below(2) === 0) readers.ask('reload');
      await eventually(() => writers.acknowledged >= due, 'the writers', 120_000);
      // Each kind comes once before chance takes over, so that a short run has them all.
      const [name, inject] = (menu[faults.length] ?? menu[below(menu.length)]) as (typeof menu)[number];
      await inject(20 + below(700));
      faults.push(name);
      await readers.reach(writers.nextId, `recovery from fault ${faults.length} (${name})`);
      samples.push(await readers.sample());
    }
    await writers.stop();
    const [journal, stored] = [await store.journal(), digest(await store.state())];
    // A reader that never gets there is for the checker to name.
    await readers.settle(stored).catch(() => {});
    await readers.close();
    return { seed: plan.seed, journal, stored, seen: readers.seen, samples, faults };
  } finally {
    readers.kill();
    await writers.stop();
    await link.close();
  }
}

/** Each lasts about as long as it is told to, and is over when it resolves. Writers don't go through the link. */
function faultsOf({ server, mischief }: Store, link: Link): Record<string, (time: number) => Promise<void>> {
  const during = (begin: () => unknown, end: () => unknown) => async (time: number) => {
    await begin();
    await sleep(time);
    await end();
  };
  return {
    'cut link': during(link.cut, link.mend),
    'black hole': during(link.blackHole, link.mend),
    freeze: during(
      () => server.freeze(),
      () => server.thaw(),
    ),
    restart: during(
      () => server.kill(),
      () => server.start(),
    ),
    [mischief.name]: during(link.cut, () => mischief.run().then(link.mend)),
  };
}
