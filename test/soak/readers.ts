import { fork } from 'node:child_process';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Link } from '../support/proxy.js';
import { eventually } from '../support/servers.js';
import type { Sample } from './checker.js';
import type { Report, Request } from './reader-process.js';
import type { Store } from './stores.js';

/** Runs the watching process, and records what it reports. */
export class Readers {
  readonly seen = new Map<string, string[]>();
  private readonly last = new Map<string, number>();
  private readonly child: ReturnType<typeof fork>;
  private readonly healthySamples: Sample[] = [];

  constructor(store: Store, link: Link) {
    const options = store.readers(link.address);
    for (const name of Object.keys(options)) this.seen.set(name, []);
    const execArgv = ['--expose-gc', '--import', 'tsx'];
    this.child = fork(new URL('reader-process.ts', import.meta.url), [JSON.stringify(options)], { execArgv });
    this.child.on('message', (report: Report) => {
      if ('reader' in report) {
        this.seen.get(report.reader)?.push(report.state);
        this.last.set(report.reader, report.last);
      } else if (report.healthy) this.healthySamples.push(report.sample);
    });
  }

  ask(request: Request): void {
    this.child.send(request);
  }

  /** Waits until each reader has seen this transaction or a later one. */
  reach(id: number, what: string): Promise<void> {
    return eventually(() => [...this.seen.keys()].every((name) => (this.last.get(name) ?? -2) >= id), what, 60_000);
  }

  settle(state: string): Promise<void> {
    return eventually(() => [...this.seen.values()].every((states) => states.at(-1) === state), 'the last state');
  }

  /** Measures the process at a moment when every source is healthy. */
  async sample(): Promise<Sample> {
    this.healthySamples.length = 0;
    await eventually(async () => {
      this.ask('sample');
      await sleep(100);
      return this.healthySamples.length > 0;
    }, 'a healthy status');
    return this.healthySamples[0] as Sample;
  }

  async close(): Promise<void> {
    this.ask('close');
    await eventually(() => this.child.exitCode === 0, 'the readers to exit by themselves');
  }

  kill(): void {
    this.child.kill('SIGKILL');
  }
}
