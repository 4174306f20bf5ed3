import { ConfigError } from '../../domain/errors.js';
import { DocumentReplica } from '../remote/document-replica.js';
import { FlatReplica } from '../remote/flat-replica.js';
import { KeyLayout } from '../remote/key-layout.js';
import { type Credentials, pemOf, type Timing, type Token, timingOf } from '../remote/remote-options.js';
import type { Replica } from '../remote/replica.js';
import type { EtcdOptions } from './etcd-options.js';

/** The keys that a source covers. */
export interface Scope {
  /** The prefix or the key. */
  readonly name: string;
  readonly range: { readonly key: Buffer; readonly range_end?: Buffer };
  replica(): Replica;
}

/** The options, checked. */
export interface Settings extends Timing {
  /** Each as `host:port`. */
  readonly endpoints: readonly string[];
  readonly scope: Scope;
  readonly pem: ReturnType<typeof pemOf>;
  readonly auth: Credentials | undefined;
  readonly token: Token | undefined;
}

const ENDPOINT = /^(?:(https?):\/\/)?([\w.-]+|\[[\da-f:.]+\])(?::(\d{1,5}))?\/*$/i;

export function settingsOf(options: EtcdOptions): Settings {
  const given: unknown[] = [options?.endpoints ?? []].flat();
  const members = given.flatMap((each) => String(each).split(',')).map(memberOf);
  if (members.length === 0) throw usage("needs endpoints, such as ['localhost:2379']");
  const { auth, token } = options;
  const pem = pemOf(options.tls || members.some(({ scheme }) => scheme === 'https'));
  if (pem && members.some(({ scheme }) => scheme === 'http')) {
    throw usage('cannot mix http:// endpoints with TLS. Write https://, or leave the scheme out');
  }
  if (auth && token !== undefined) throw usage('takes auth or token, not both');
  if (auth && !(auth.username && typeof auth.username === 'string' && typeof auth.password === 'string')) {
    throw usage('takes auth as { username, password }, both text');
  }
  const endpoints = [...new Set(members.map(({ address }) => address))];
  return { ...timingOf(options), endpoints, scope: scopeOf(options), pem, auth, token };
}

function memberOf(endpoint: string, index: number): { scheme: string | undefined; address: string } {
  const [, scheme, host, port = '2379'] = ENDPOINT.exec(endpoint.trim()) ?? [];
  // The endpoint is not quoted: it may hold a password.
  if (!host || Number(port) > 65535) {
    throw usage(`endpoint ${index + 1} is not host:port or an http(s) URL without a path. Credentials go in auth`);
  }
  return { scheme: scheme?.toLowerCase(), address: `${host}:${port}` };
}

function scopeOf(options: EtcdOptions): Scope {
  const { prefix, key } = options;
  if (typeof key === 'string' && key !== '' && prefix === undefined) {
    const replica = (): Replica => new DocumentReplica(key, options, 'etcd');
    replica(); // Refuses an unknown format now, not at the first load.
    return { name: key, range: { key: Buffer.from(key) }, replica };
  }
  if (typeof prefix !== 'string' || key !== undefined) {
    throw usage("needs either a prefix ('' for every key) or the key of one document");
  }
  const layout = new KeyLayout(prefix, '/');
  const name = layout.prefix;
  // A prefix ends in ASCII punctuation, so its last byte can be raised. From \0 to \0 means every key.
  const end = name && name.slice(0, -1) + String.fromCharCode(name.charCodeAt(name.length - 1) + 1);
  const range = { key: Buffer.from(name || '\0'), range_end: Buffer.from(end || '\0') };
  return { name, range, replica: () => new FlatReplica(layout, `etcd prefix "${name}"`) };
}

function usage(problem: string): ConfigError {
  return new ConfigError('USAGE', `etcd ${problem}.`);
}
