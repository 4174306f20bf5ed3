import { ConfigError } from '../../domain/errors.js';
import { type Connection, Refusal } from './connection.js';
import type { Master } from './master.js';
import { literalGlob } from './redis-layout.js';
import type { Settings } from './settings.js';

/** Keyspace channels; generic, string and hash commands; expiry and eviction. */
const FLAGS = 'Kg$hxe';
const SETTING = 'notify-keyspace-events';

/** A subscription that names the keys that change. */
export interface Feed {
  readonly mode: 'keyspace' | 'tracking';
  /** The feed's own connection, if it can read. Its replies come after all earlier announcements, with no `drain`. */
  readonly inLine: Connection | undefined;
  /** Resolves once every change that the server had made when it was called has been announced. */
  drain(): Promise<unknown>;
  /** Throws if the server has stopped announcing, which it does without a word. */
  verify(): Promise<unknown>;
}

/** Told the keys that changed, or `null` if any may have. */
export type Announce = (keys: readonly Buffer[] | null) => void;

/** The feed of the first mode that works for keys under this prefix, or `undefined` where that mode is `poll`. */
export async function openFeed(
  master: Master,
  settings: Settings,
  prefix: string,
  announce: Announce,
): Promise<Feed | undefined> {
  let obstacle: string | undefined;
  for (const mode of settings.modes) {
    if (mode === 'poll') return undefined;
    const byKeyspace = mode === 'keyspace';
    obstacle = byKeyspace ? await missingFlags(master.commands, settings) : undefined;
    if (obstacle) continue;
    const connection = await master.dial(byKeyspace);
    obstacle = await (byKeyspace
      ? listen(connection, settings, prefix, announce)
      : track(connection, prefix, announce));
    if (obstacle) {
      connection.close();
      continue;
    }
    master.keep(connection);
    return {
      mode,
      inLine: connection.canRead ? connection : undefined,
      // A refusal comes after the earlier messages just as a PONG does.
      drain: () => connection.attempt(['ping']),
      async verify(): Promise<void> {
        // Setting lost flags here would hide that changes were missed. The next connection sets them, and reads anew.
        const lost = byKeyspace && (await missingFlags(master.commands, { ...settings, mayConfigure: false }));
        if (lost) throw unwatchable(settings, mode, `${SETTING} has lost flags that it had`);
      },
    };
  }
  throw unwatchable(settings, settings.modes[0], obstacle);
}

// Each of these gives what stands in its way, or `undefined` if nothing does.

async function track(connection: Connection, prefix: string, announce: Announce): Promise<string | undefined> {
  const id = await connection.attempt<number>(['CLIENT', 'ID']);
  if (id instanceof Refusal) return describe(id);
  connection.onMessage<Buffer[] | null>((_channel, keys) => announce(keys));
  return (
    describe(await connection.attempt(['CLIENT', 'TRACKING', 'ON', 'REDIRECT', id, 'BCAST', 'PREFIX', prefix])) ??
    describe(await connection.attempt(['subscribe', '__redis__:invalidate']))
  );
}

async function listen(
  connection: Connection,
  { db }: Settings,
  prefix: string,
  announce: Announce,
): Promise<string | undefined> {
  const lead = `__keyspace@${db}__:`;
  connection.onMessage<Buffer>((channel, event) => {
    // Reading a deleted key is a miss, and following that up would never end.
    if (String(event) !== 'keymiss') announce([channel.subarray(lead.length)]);
  });
  return describe(await connection.attempt(['psubscribe', `${lead}${literalGlob(prefix)}*`]));
}

async function missingFlags(commands: Connection, settings: Settings): Promise<string | undefined> {
  const reply = await commands.attempt<Buffer[]>(['CONFIG', 'GET', SETTING]);
  if (reply instanceof Refusal || !reply[1]) {
    // Managed servers hide their settings. Whoever asks for this mode by name is trusted to have made them.
    return settings.modes.length === 1 ? undefined : `${SETTING} cannot be read`;
  }
  const flags = String(reply[1]);
  const lacking = [...FLAGS].filter((flag) => !flags.replace('A', FLAGS.slice(1)).includes(flag)).join('');
  const needed = lacking.replace(settings.shape === 'hash' ? '$' : 'h', '');
  if (needed === '') return undefined;
  if (settings.mayConfigure) return describe(await commands.attempt(['CONFIG', 'SET', SETTING, flags + lacking]));
  return `${SETTING} lacks the flags ${needed}; add them, or pass enableKeyspaceNotifications: true`;
}

function describe(reply: unknown): string | undefined {
  return reply instanceof Refusal ? `it answered ${reply.command} with ${reply.text}` : undefined;
}

function unwatchable({ label }: Settings, mode: string | undefined, obstacle: string | undefined): ConfigError {
  const message = `Cannot watch ${label} in ${mode} mode: ${obstacle}. With watchMode 'auto' a mode that works is taken.`;
  return new ConfigError('WATCHER', message);
}
