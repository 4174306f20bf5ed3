import { type Limits, limitError } from '../../domain/limits.js';
import { refused } from '../remote/failures.js';
import { type Command, type Connection, Refusal } from './connection.js';
import { literalGlob } from './redis-layout.js';
import { pairsOf } from './shape.js';

/** Keys with their values; `undefined` for one that is gone, or is no string. */
export type Values = Map<string, Buffer | undefined>;

type Page = [cursor: Buffer, keys: Buffer[]];

const SNAPSHOT = `
local found, cursor = {}, '0'
repeat
  local page = redis.call('SCAN', cursor, 'MATCH', ARGV[1], 'COUNT', 1000, 'TYPE', 'string')
  cursor = page[1]
  for _, key in ipairs(page[2]) do
    local value = redis.call('GET', key)
    if value then
      found[#found + 1] = key
      found[#found + 1] = value
    end
  end
until cursor == '0' or #found > 2 * tonumber(ARGV[2])
return found`;

/** The commands that read the string keys under a prefix. */
export class PrefixKeys {
  private readonly pattern: string;
  /** The bytes of names that are not UTF-8, and so can't be had back from their text. */
  private readonly oddNames = new Map<string, Buffer>();

  /**
   * `absent` is a key under the prefix that never exists. Every read asks for it too, which makes a cluster node
   * refuse while the slot is moving and it has only some of the keys.
   */
  constructor(
    prefix: string,
    readonly absent: string,
    private readonly origin: string,
  ) {
    this.pattern = `${literalGlob(prefix)}*`;
  }

  nameOf(bytes: Buffer): string {
    const name = bytes.toString();
    if (name.includes('\uFFFD')) this.oddNames.set(name, Buffer.from(bytes));
    return name;
  }

  /** Every key that exists throughout the scan, and maybe others. It never holds the server up. */
  async scan(commands: Connection, limits: Limits): Promise<Set<string>> {
    const names = new Set<string>();
    let bytes = 0;
    let cursor = '0';
    do {
      const [next, keys] = await commands.call<Page>(this.scanCommand(cursor, 1000));
      for (const key of keys) {
        const before = names.size;
        if (names.add(this.nameOf(key)).size > before) bytes += key.length;
      }
      if (names.size > limits.maxKeys) throw limitError('maxKeys', limits, this.origin);
      if (bytes > limits.maxBytes) throw limitError('maxBytes', limits, this.origin);
      cursor = String(next);
    } while (cursor !== '0');
    return names;
  }

  /** These keys at one instant. */
  async get(commands: Connection, names: readonly string[]): Promise<Values> {
    return zip(names, await commands.call(this.getCommand(names)));
  }

  /** All keys at one instant, whatever writers do. The server does nothing else while it walks the whole database. */
  async snapshot(commands: Connection, limits: Limits): Promise<Values> {
    const most = Math.min(limits.maxKeys, 2 ** 32);
    const reply = await commands.attempt<Buffer[]>(['EVAL', SNAPSHOT, 1, this.absent, this.pattern, most]);
    if (reply instanceof Refusal) return this.snapshotWithoutScripts(commands, limits);
    if (reply.length > 2 * most) throw limitError('maxKeys', limits, this.origin);
    return pairsOf(reply);
  }

  /** Reads the known keys and lists all keys in one transaction, until the list holds nothing new. */
  private async snapshotWithoutScripts(commands: Connection, limits: Limits): Promise<Values> {
    const known = await this.scan(commands, limits);
    for (let round = 0; round < 100 && known.size <= 2 * limits.maxKeys; round++) {
      const names = [...known];
      const [, got, listed, both] = await Promise.all([
        commands.attempt(['MULTI']),
        commands.call<(Buffer | null)[]>(this.getCommand(names)),
        commands.call<Page>(this.scanCommand('0', 2 ** 31 - 1)),
        commands.attempt<[(Buffer | null)[], Page]>(['EXEC']),
      ]);
      // Where transactions are forbidden too, the two commands have run one right after the other.
      const [values, [, keys]] = both instanceof Refusal ? [got, listed] : both;
      for (const key of keys) known.add(this.nameOf(key));
      if (known.size === names.length) return zip(names, values);
    }
    throw refused(commands.label, 'new keys come faster than they can be read', 'Allow EVAL for this user.');
  }

  private getCommand(names: readonly string[]): Command {
    return ['MGET', this.oddNames.size > 0 ? names.map((name) => this.oddNames.get(name) ?? name) : names, this.absent];
  }

  private scanCommand(cursor: string, count: number): Command {
    return ['SCAN', cursor, 'MATCH', this.pattern, 'COUNT', count, 'TYPE', 'string'];
  }
}

function zip(names: readonly string[], values: readonly (Buffer | null)[]): Values {
  return new Map(names.map((name, i) => [name, values[i] ?? undefined]));
}
