import { ConfigError } from '../../domain/errors.js';
import { interval, pemOf, type Timing, timingOf } from '../remote/remote-options.js';
import { type Address, formatAddress, parseAddresses, parseUrl, type RedisUrl } from './address.js';
import type { RedisAuth, RedisOptions } from './redis-options.js';

const MODES = ['keyspace', 'tracking', 'poll'] as const;

/** The options, checked and with their defaults. */
export interface Settings extends Timing {
  /** Names the server in errors: `Redis at localhost:6379`. */
  readonly label: string;
  /** The server, the nodes of a cluster, or with `masterName` the sentinels. */
  readonly addresses: readonly Address[];
  readonly masterName: string | undefined;
  readonly auth: RedisAuth | undefined;
  readonly sentinelAuth: RedisAuth | undefined;
  readonly tls: ReturnType<typeof pemOf>;
  readonly db: number;
  readonly shape: 'prefix' | 'hash' | 'key';
  /** The prefix, or the name of the hash or key. */
  readonly target: string;
  /** The ways to watch, in the order to try them. */
  readonly modes: readonly (typeof MODES)[number][];
  readonly mayConfigure: boolean;
  readonly pollInterval: number | undefined;
}

export const NEEDS_HASH_TAG =
  "A prefix in a Redis Cluster needs a hash tag, as in '{myapp}:', to keep its keys on one node. Add one, or use hash.";

export function settingsOf(options: RedisOptions): Settings {
  const topology = oneOf(options, ['url', 'sentinels', 'cluster']);
  const shape = oneOf(options, ['prefix', 'hash', 'key']);
  const { url, sentinels, cluster, masterName, pollInterval } = options;
  const target = options[shape];
  if (typeof target !== 'string' || (target === '' && shape !== 'prefix')) throw usage(`${shape} must be a name.`);
  if (sentinels ? typeof masterName !== 'string' || masterName === '' : masterName !== undefined) {
    throw usage('sentinels and masterName, the name under which they monitor the master, go together. Give both.');
  }
  const urls =
    topology === 'url'
      ? [parseUrl(url as string, 'url')]
      : parseAddresses(options[topology] as string[], topology, sentinels ? 26379 : 6379);
  const first = urls[0] as RedisUrl;
  const db = options.db ?? first.db ?? 0;
  if (!Number.isSafeInteger(db) || db < 0) throw usage('db must be a whole number, 0 or more.');
  if (cluster && db !== 0) throw usage('A Redis Cluster has only db 0.');
  if (cluster && shape === 'prefix' && !/^[^{]*\{[^}]+\}/.test(target)) throw usage(NEEDS_HASH_TAG);
  const addresses = urls.map(({ address }) => address);
  const server = sentinels ? `Redis master ${masterName} by the sentinels` : cluster ? 'Redis Cluster' : 'Redis';
  return {
    ...timingOf(options),
    label: `${server} at ${addresses.map(formatAddress).join(', ')}`,
    addresses,
    masterName,
    auth: authOf(options.auth, 'auth', sentinels ? undefined : first.auth),
    sentinelAuth: authOf(options.sentinelAuth, 'sentinelAuth', first.auth),
    tls: pemOf(options.tls || urls.some(({ tls }) => tls)),
    db,
    shape,
    target,
    modes: modesOf(options),
    mayConfigure: options.enableKeyspaceNotifications === true,
    pollInterval: pollInterval === undefined ? undefined : interval(pollInterval, 'pollInterval'),
  };
}

function oneOf<Name extends keyof RedisOptions>(options: RedisOptions, names: readonly Name[]): Name {
  const given = names.filter((name) => options?.[name] !== undefined);
  if (given.length === 1) return given[0] as Name;
  throw usage(`A Redis source takes exactly one of ${names.join(', ')}; got ${given.join(' and ') || 'none'}.`);
}

function authOf(auth: RedisAuth | undefined, option: string, inUrl: RedisAuth | undefined): RedisAuth | undefined {
  if (auth === undefined) return inUrl;
  const username = auth?.username ?? inUrl?.username ?? '';
  if (typeof auth?.password === 'string' && typeof username === 'string') return { username, password: auth.password };
  throw usage(`${option} must be { username?, password }, both text.`);
}

function modesOf({ watchMode = 'auto' }: RedisOptions): Settings['modes'] {
  if (watchMode === 'auto') return MODES;
  if (MODES.includes(watchMode)) return [watchMode];
  throw usage(`watchMode must be one of auto, ${MODES.join(', ')}; got ${watchMode}.`);
}

function usage(message: string): ConfigError {
  return new ConfigError('USAGE', message);
}
