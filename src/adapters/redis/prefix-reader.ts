import { pause } from '../remote/pause.js';
import { replaceAll } from '../remote/replica.js';
import type { Feed } from './feed.js';
import type { PrefixKeys, Values } from './prefix-keys.js';
import type { Access, Reader } from './shape.js';

/** Tries at a consistent read before a costlier way is taken. */
const ROUNDS = 4;

/**
 * Reads many keys without ever seeing half a transaction. One MGET sees one instant. If the feed, drained afterwards,
 * has named no key outside that MGET, then every other key was at that instant as the replica has it.
 */
export class PrefixReader implements Reader {
  private readonly flagged = new Set<string>();
  private flushed = false;
  private restUntil = 0;
  /** What the last snapshot held, kept only where there is no feed. */
  private polled = new Map<string, string>();

  constructor(private readonly keys: PrefixKeys) {}

  flag(keys: readonly Buffer[] | null): boolean {
    this.flushed ||= keys === null;
    for (const key of keys ?? []) this.flagged.add(this.keys.nameOf(key));
    this.flagged.delete(this.keys.absent);
    return this.flushed || this.flagged.size > 0;
  }

  async readAll(access: Access): Promise<boolean> {
    const { commands, feed, replica } = access;
    this.forget();
    const values = feed && (await this.settle(await this.keys.scan(commands, access.limits()), feed, access, false));
    return replaceAll(replica, values ?? (await this.snapshot(access)));
  }

  async catchUp(access: Access): Promise<boolean> {
    const { feed, replica } = access;
    if (!feed) return (await this.differs(access)) && this.readAll(access);
    const values = await this.settle(new Set(), feed, access, true);
    if (values) return replica.apply(values);
    // A writer can force one full read after another. Resting as long as the last took leaves the server time for others.
    await pause(Math.max(0, this.restUntil - performance.now()), access.signal);
    const began = performance.now();
    const changed = await this.readAll(access);
    this.restUntil = 2 * performance.now() - began;
    return changed;
  }

  /** The given and flagged keys at an instant when no other had changed; `undefined` if there was none to be had. */
  private async settle(names: Set<string>, feed: Feed, access: Access, partial: boolean): Promise<Values | undefined> {
    // The server limits the size of replies to a subscriber, so a full read doesn't take the short cut.
    const inLine = partial ? feed.inLine : undefined;
    for (let round = 0; round < ROUNDS && !this.flushed; round++) {
      for (const name of this.flagged) names.add(name);
      this.flagged.clear();
      // Keyspace notifications say nothing of FLUSHDB. It shows in that a key which nobody touched is gone.
      const witness = partial ? firstOutside(access.replica.keys(), names) : undefined;
      const values = await this.keys.get(
        inLine ?? access.commands,
        witness === undefined ? [...names] : [...names, witness],
      );
      if (!inLine) await feed.drain();
      if (this.flushed || firstOutside(this.flagged, names) !== undefined) continue;
      if (witness === undefined) return values;
      if (!values.get(witness)) return undefined;
      values.delete(witness);
      return values;
    }
    return undefined;
  }

  private async snapshot({ commands, feed, limits }: Access): Promise<Values> {
    this.forget();
    const values = await this.keys.snapshot(commands, limits());
    if (!feed) this.polled = textsOf(values);
    return values;
  }

  /** A look that may be torn but doesn't hold the server up, so that a poll takes a snapshot only after a change. */
  private async differs({ commands, limits }: Access): Promise<boolean> {
    const now = textsOf(await this.keys.get(commands, [...(await this.keys.scan(commands, limits()))]));
    return now.size !== this.polled.size || [...now].some(([name, text]) => this.polled.get(name) !== text);
  }

  private forget(): void {
    this.flagged.clear();
    this.flushed = false;
  }
}

function firstOutside(names: Iterable<string>, set: ReadonlySet<string>): string | undefined {
  for (const name of names) if (!set.has(name)) return name;
  return undefined;
}

function textsOf(values: Values): Map<string, string> {
  const texts = new Map<string, string>();
  for (const [name, bytes] of values) if (bytes) texts.set(name, bytes.toString('latin1'));
  return texts;
}
