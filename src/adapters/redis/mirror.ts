import type { ConfigError } from '../../domain/errors.js';
import { pause } from '../remote/pause.js';
import type { Session } from '../remote/reconnect-loop.js';
import type { Replica } from '../remote/replica.js';
import type { Settings } from './settings.js';
import type { Shape } from './shape.js';
import { type Visit, visit } from './visit.js';

const POLL_INTERVAL = 2000;
const REREAD_INTERVAL = 30_000;
const HEARTBEAT = 2000;

/** Keeps a replica current, one read at a time, for as long as one visit lasts. */
export class Mirror {
  #queue: Promise<unknown> = Promise.resolve();
  #catchUpQueued = false;

  private constructor(
    private readonly visit: Visit,
    private readonly session: Session<Mirror>,
  ) {}

  /** One attempt of the reconnect loop. It ends only by rejecting. */
  static follow(settings: Settings, shape: Shape, replica: Replica, session: Session<Mirror>): Promise<void> {
    let mirror: Mirror | undefined;
    const flagged = (): void => mirror?.catchUpSoon();
    return visit(settings, shape, { ...session, replica, flagged }, async (opened) => {
      mirror = new Mirror(opened, session);
      // The first read is published even if nothing differs: that is what ends a spell of being stale.
      await mirror.#read(() => opened.reader.readAll(opened).then(() => true));
      await mirror.#beat(settings);
    });
  }

  get mode(): string {
    return this.visit.feed?.mode ?? 'poll';
  }

  /** Reads everything, so that the replica holds all that was committed before the call. */
  async refresh(): Promise<void> {
    const { master, feed, reader } = this.visit;
    await this.#orEnd(Promise.all([master.confirm(), feed?.verify()]));
    await this.#read(() => reader.readAll(this.visit));
  }

  /** Notices what no event announces: a frozen server, a failover, a flush, lost flags. */
  async #beat({ timeout, pollInterval }: Settings): Promise<never> {
    const { master, feed, commands, reader } = this.visit;
    const period = pollInterval ?? (feed ? REREAD_INTERVAL : POLL_INTERVAL);
    // Spread out, so that a fleet that connected together doesn't read together.
    let due = performance.now() + period * (0.5 + Math.random() / 2);
    for (;;) {
      await pause(Math.max(0, Math.min(HEARTBEAT, timeout / 2, due - performance.now())), master.signal);
      master.signal.throwIfAborted();
      const isDue = performance.now() + 1 >= due;
      await Promise.all([master.confirm(), feed?.verify()]);
      if (feed && isDue) await this.#read(() => reader.readAll(this.visit));
      else if (feed || isDue) await this.#read(() => reader.catchUp(this.visit));
      else await this.#read(() => commands.attempt(['PING']).then(() => false));
      if (isDue) due = performance.now() + period;
    }
  }

  private catchUpSoon(): void {
    if (this.#catchUpQueued) return;
    this.#catchUpQueued = true;
    const catchUp = (): Promise<boolean> => {
      this.#catchUpQueued = false;
      return this.visit.reader.catchUp(this.visit);
    };
    // A failure ends the visit, and is reported from there.
    this.#read(catchUp).catch(() => {});
  }

  #read(read: () => Promise<boolean>): Promise<void> {
    const { master, replica, limits } = this.visit;
    const done = this.#orEnd(
      this.#queue.then(async () => {
        master.signal.throwIfAborted();
        const changed = await read();
        replica.enforce(limits());
        if (changed) this.session.publish(this);
      }),
    );
    this.#queue = done.catch(() => {});
    return done;
  }

  /** After a failed read nothing is known of what was missed, so the visit ends. */
  #orEnd<T>(work: Promise<T>): Promise<T> {
    return work.catch((error: ConfigError) => {
      this.visit.master.close(error);
      throw error;
    });
  }
}
