import { type Limits, limitError } from '../../domain/limits.js';
import type { Replica } from '../remote/replica.js';
import { openFeed } from './feed.js';
import { Master } from './master.js';
import type { Settings } from './settings.js';
import type { Access, Reader, Shape } from './shape.js';

/** The most that a reply spends on framing one key and value, and the room left for replies that hold no settings. */
const [FRAMING, SLACK] = [32, 2 ** 20];

/** Connected to the master, with a feed if one was asked for, and ready to read. */
export interface Visit extends Access {
  readonly master: Master;
  readonly reader: Reader;
}

export interface VisitOptions {
  readonly signal: AbortSignal;
  readonly replica: Replica;
  limits(): Limits;
  /** Called when the reader has something to catch up on. */
  flagged?(): void;
}

/** Does the work with the connections that it needs, and closes them when it ends or the signal aborts. */
export async function visit<T>(
  settings: Settings,
  shape: Shape,
  { signal, replica, limits, flagged }: VisitOptions,
  work: (visit: Visit) => Promise<T>,
): Promise<T> {
  const master = new Master(settings, signal);
  try {
    await master.connect(shape.probes);
    const { commands } = master;
    const reader = shape.reader();
    const feed = await openFeed(master, settings, shape.prefix, (keys) => reader.flag(keys) && flagged?.());
    const bound = (bytes: number): void => {
      const { maxBytes, maxKeys } = limits();
      if (bytes > maxBytes + FRAMING * maxKeys + SLACK) master.close(limitError('maxBytes', limits(), shape.origin));
    };
    for (const connection of [commands, feed?.inLine]) connection?.onProgress(bound);
    return await work({ master, reader, commands, feed, replica, limits, signal: master.signal });
  } finally {
    master.close();
  }
}

/** The settings for one read or write. Tracking, where it is allowed, spares the server a blocking snapshot. */
export function briefly(settings: Settings, shape: Shape): Settings {
  return { ...settings, modes: shape.single || settings.modes[0] === 'poll' ? ['poll'] : ['tracking', 'poll'] };
}
