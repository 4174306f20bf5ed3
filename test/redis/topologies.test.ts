import { beforeAll, describe, expect, test } from 'vitest';
import { type RedisCluster, type RedisServer, startRedisCluster, startRedisSentinel } from '../support/redis.js';
import { failure, until } from '../support/sandbox.js';
import { eventually, freePort } from '../support/servers.js';
import { loaded, MODES, manyKeys, redis, statusOf, stopping, turns, watching } from './fixtures.js';

describe('Sentinel', () => {
  const prefix = 'app:';

  test('follows a failover while the old master still answers, and turns notifications on again', async () => {
    const { options, master, replica, failover } = stopping(await startRedisSentinel());
    await master.client.set('app:a', 'old');
    await master.client.wait(1, 0);
    const tracking = (await watching({ ...options, prefix })).config;
    const keyspace = (await watching({ ...options, prefix, enableKeyspaceNotifications: true })).config;
    await failover();
    await tracking.persist({ a: 'new' });
    expect([tracking.get('a'), await replica.client.get('app:a')]).toEqual(['new', 'new']);
    await until(() => keyspace.get('a') === 'new');
    await replica.client.set('app:b', 'later');
    await until(() => [tracking, keyspace].every((config) => config.has('b') && config.status().healthy));
    expect(statusOf(keyspace)?.watchMode).toBe('keyspace');
  });

  test('is stale from the death of the master until its replica takes over; dead sentinels do no harm', async () => {
    const { options, master, replica, sentinel } = stopping(await startRedisSentinel());
    await master.client.hset('app', 'a', '1');
    await master.client.wait(1, 0);
    const silent = await redis();
    silent.freeze();
    const sentinels = [silent.address, { host: '127.0.0.1', port: await freePort() }, ...options.sentinels];
    const { config } = await watching({ ...options, sentinels, hash: 'app' });
    await master.kill();
    await turns(config, 'stale');
    expect(config.value).toEqual({ a: '1' });
    await turns(config, 'ok');
    await silent.kill();
    await sentinel.kill();
    await replica.client.hset('app', 'a', '2');
    await until(() => config.get('a') === '2');
    await config.reload();
    expect(config.status().healthy).toBe(true);
  });

  test('logs in to the sentinels and the master apart, and names a wrong master name', async () => {
    const master = await redis();
    await master.client.multi().set('app:a', '1').config('SET', 'requirepass', 'data').exec();
    const config = [
      `sentinel monitor main 127.0.0.1 ${master.port} 1`,
      'sentinel auth-pass main data',
      'requirepass watch',
    ];
    const sentinels = [(await redis({ sentinel: true, config })).address];
    const options = { sentinels, prefix, auth: { password: 'data' }, sentinelAuth: { password: 'watch' } };
    expect((await loaded({ ...options, masterName: 'main' })).value).toEqual({ a: '1' });
    const error = await failure(() => loaded({ ...options, masterName: 'other', optional: true }));
    expect(error.message).toMatch(/other.*no master of that name/);
  });
});

describe('a Cluster of three masters', () => {
  let cluster: RedisCluster;
  beforeAll(async () => {
    cluster = await startRedisCluster();
    return () => cluster.stop();
  });

  test.each(MODES)('reads, watches and writes on each node, knowing only one (%s)', async (watchMode) => {
    const common = { cluster: cluster.options.cluster.slice(0, 1), watchMode, enableKeyspaceNotifications: true };
    const owners = new Set<RedisServer>();
    for (const tag of ['{a}', '{b}', '{c}']) {
      const owner = await cluster.ownerOf(tag);
      const name = tag + watchMode;
      owners.add(owner);
      await owner.client.mset({ [`${name}:a`]: '1', [`${name}.json`]: '{"a": "1"}' });
      await owner.client.hset(name, 'a', '1');
      for (const shape of [{ prefix: `${name}:` }, { hash: name }, { key: `${name}.json` }]) {
        const { config } = await watching({ ...common, ...shape });
        await (await loaded({ ...common, ...shape })).persist({ 'b.c': '2' });
        await until(() => config.has('b'));
        expect(config.value).toEqual({ a: '1', b: { c: '2' } });
      }
    }
    expect(owners.size).toBe(3);
  });

  test('a prefix without a hash tag is refused, also when a node is given as url', async () => {
    for (const { url } of cluster.nodes) {
      const error = await failure(() => loaded({ url, prefix: 'app:', optional: true }));
      expect(error).toMatchObject({ code: 'USAGE', message: expect.stringContaining('hash tag') });
    }
  });

  test('a slot that is moving is never half read, and is followed to its new node', async () => {
    const from = await cluster.ownerOf('{move}');
    const to = cluster.nodes.find((node) => node !== from) as RedisServer;
    const keys = Object.keys(manyKeys(10)).map((key) => `{move}${key}`);
    await from.client.mset(keys.flatMap((key) => [key, 'x']));
    const options = { ...cluster.options, prefix: '{move}app:' };
    const all = await Promise.all(
      MODES.map((watchMode) => watching({ ...options, watchMode, enableKeyspaceNotifications: true })),
    );
    const slot = await from.client.cluster('KEYSLOT', '{move}');
    const [fromId, toId] = [await from.client.cluster('MYID'), await to.client.cluster('MYID')];
    const migrate = (some: string[]): Promise<unknown> =>
      from.client.call('MIGRATE', '127.0.0.1', to.port, '', 0, 10_000, 'KEYS', ...some);

    await to.client.cluster('SETSLOT', slot, 'IMPORTING', fromId);
    await from.client.cluster('SETSLOT', slot, 'MIGRATING', toId);
    await migrate(keys.slice(0, 5));
    for (const { config } of all) await turns(config, 'stale');
    expect(await failure(() => loaded(options))).toMatchObject({ reason: 'unreachable' });
    await migrate(keys.slice(5));
    for (const { client } of new Set([to, ...cluster.nodes])) await client.cluster('SETSLOT', slot, 'NODE', toId);
    await eventually(() => to.client.set('{move}app:after', 'x'), 'the new owner');
    for (const { config } of all) {
      await until(() => config.has('after') && config.status().healthy);
      expect([config.keys().length, config.history().length]).toEqual([11, 2]);
    }
  });
});
