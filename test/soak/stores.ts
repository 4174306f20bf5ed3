import type { EtcdOptions } from '../../src/adapters/etcd/etcd-options.js';
import type { RedisOptions } from '../../src/adapters/redis/redis-options.js';
import { startEtcd } from '../support/etcd.js';
import { startRedis } from '../support/redis.js';
import type { ServerProcess } from '../support/servers.js';
import type { Changes } from './workload.js';

export type ReaderOptions = { readonly etcd: EtcdOptions } | { readonly redis: RedisOptions };

/** A real server, driven by its plain client. */
export interface Store {
  readonly server: ServerProcess & { readonly port: number };
  /** The configurations that watch it at this address, by name. */
  readers(address: string): Record<string, ReaderOptions>;
  /** Makes the changes and appends the id to a journal, in one transaction that is never sent twice. */
  commit(id: number, changes: Changes): Promise<unknown>;
  journal(): Promise<number[]>;
  /** Dotted keys with their text. */
  state(): Promise<[string, string][]>;
  /** Does harm of this store's own kind while the readers are cut off. */
  readonly mischief: { readonly name: string; run(): Promise<unknown> };
}

/** A short timeout keeps faults short; `optional` forgives a first connection that a busy machine makes slow. */
const COMMON = { optional: true, timeout: 400, retry: { min: 10, max: 100 } };

async function etcdStore(): Promise<Store> {
  const server = await startEtcd();
  return {
    server,
    readers: (address) => ({ prefix: { etcd: { endpoints: [address], prefix: 'soak/', ...COMMON } } }),
    commit: (id, changes) =>
      server.write({
        ...Object.fromEntries([...changes].map(([key, text]) => [`soak/${key.replace('.', '/')}`, text])),
        [`journal/${id}`]: '',
      }),
    async journal(): Promise<number[]> {
      const { kvs } = await server.admin.getAll().prefix('journal/').exec();
      kvs.sort((a, b) => Number(a.mod_revision) - Number(b.mod_revision));
      return kvs.map(({ key }) => Number(String(key).slice('journal/'.length)));
    },
    state: async () =>
      Object.entries(await server.read('soak/')).map(([key, text]) => [key.split('/').slice(1).join('.'), text]),
    mischief: { name: 'compaction', run: () => server.compact() },
  };
}

async function redisStore(): Promise<Store> {
  // Without fsync the log is written before each reply, which is all that a killed process needs.
  const server = await startRedis({ durable: true, config: ['appendfsync no'] });
  const { client } = server;
  const writers = Array.from({ length: 4 }, () => server.connect({ autoResendUnfulfilledCommands: false }));
  return {
    server,
    readers(address): Record<string, ReaderOptions> {
      const common = { url: `redis://${address}`, ...COMMON };
      return {
        tracking: { redis: { ...common, prefix: 'soak:', watchMode: 'tracking' } },
        keyspace: { redis: { ...common, prefix: 'soak:', watchMode: 'keyspace', enableKeyspaceNotifications: true } },
        poll: { redis: { ...common, prefix: 'soak:', watchMode: 'poll', pollInterval: 20 } },
        hash: { redis: { ...common, hash: 'soak-hash' } },
      };
    },
    async commit(id, changes): Promise<unknown> {
      const commands = [...changes].flatMap(([key, text]) => {
        const name = `soak:${key.replace('.', ':')}`;
        return text === undefined
          ? [
              ['del', name],
              ['hdel', 'soak-hash', key],
            ]
          : [
              ['set', name, text],
              ['hset', 'soak-hash', key, text],
            ];
      });
      return writers[id % writers.length]?.multi([...commands, ['rpush', 'journal', id]]).exec();
    },
    journal: async () => (await client.lrange('journal', 0, -1)).map(Number),
    async state(): Promise<[string, string][]> {
      const keys = await client.keys('soak:*');
      const texts = await client.mget(keys);
      return keys.map((key, i) => [key.split(':').slice(1).join('.'), String(texts[i])]);
    },
    mischief: { name: 'lost flags', run: () => client.config('SET', 'notify-keyspace-events', '') },
  };
}

export const stores = { etcd: etcdStore, redis: redisStore };
