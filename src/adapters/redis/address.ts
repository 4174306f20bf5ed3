import { ConfigError } from '../../domain/errors.js';
import type { RedisAddress, RedisAuth } from './redis-options.js';

export interface Address {
  readonly host: string;
  readonly port: number;
}

/** What a Redis URL says. */
export interface RedisUrl {
  readonly address: Address;
  readonly auth: RedisAuth | undefined;
  readonly db: number | undefined;
  readonly tls: boolean;
}

export function formatAddress({ host, port }: Address): string {
  return host.includes(':') ? `[${host}]:${port}` : `${host}:${port}`;
}

/** The error never quotes the text, which may hold a password. */
export function parseUrl(text: string, option: string, defaultPort = 6379): RedisUrl {
  try {
    const url = new URL(text.includes('://') ? text.trim() : `redis://${text.trim()}`);
    const db = url.pathname.slice(1) || url.searchParams.get('db') || undefined;
    const understood = !url.hash && [...url.searchParams.keys()].every((name) => name === 'db');
    if (/^rediss?:$/.test(url.protocol) && url.hostname && url.port !== '0' && /^\d*$/.test(db ?? '') && understood) {
      const [username, password] = [decodeURIComponent(url.username), decodeURIComponent(url.password)];
      return {
        address: { host: url.hostname.replace(/^\[|\]$/g, ''), port: Number(url.port || defaultPort) },
        auth: username || password ? { username, password } : undefined,
        db: db === undefined ? undefined : Number(db),
        tls: url.protocol === 'rediss:',
      };
    }
  } catch {
    // Refused below.
  }
  throw new ConfigError(
    'USAGE',
    `${option} must look like host:port or redis[s]://[user:password@]host[:port][/db], with special characters in the password percent-encoded.`,
  );
}

/** The `sentinels` or `cluster` option. */
export function parseAddresses(list: readonly RedisAddress[], option: string, defaultPort: number): RedisUrl[] {
  if (!Array.isArray(list) || list.length === 0) {
    throw new ConfigError('USAGE', `${option} must be a list of 'host:port' or { host, port }, with at least one.`);
  }
  return list.map((item: RedisAddress, index) => {
    const text = typeof item === 'string' ? item : spell({ ...item }, defaultPort);
    return parseUrl(text, `${option}[${index}]`, defaultPort);
  });
}

function spell({ host, port }: Partial<Address>, defaultPort: number): string {
  return typeof host === 'string' ? formatAddress({ host, port: port ?? defaultPort }) : '';
}
