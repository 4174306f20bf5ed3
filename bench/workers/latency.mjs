// From the call that writes one key to the listener that has its value. Writer and listener share this process.
import assert from 'node:assert/strict';
import { createConfig } from 'hexconf';
import { percentile, report } from './figures.mjs';
import { inProcess } from './in-process.mjs';

const [subject, address, size] = process.argv.slice(2);
const isEtcd = subject.endsWith('etcd');
const prefix = `n${size}${isEtcd ? '/' : ':'}`;
let arrived;

async function follow(add) {
  const base = createConfig()
    .withDefaults({ port: 1 })
    .withEnv({ prefix: 'APP', env: { APP_PORT: '2' } });
  const config = await add(base).watch().build();
  assert.equal(config.keys().length, Number(size) + 1);
  config.onChange(({ changes, current }) => arrived(current.getString(changes[0].key)));
}

async function etcd() {
  const { Etcd3 } = await import('etcd3');
  const [writer, reader] = [new Etcd3({ hosts: address }), new Etcd3({ hosts: address })];
  if (subject === 'etcd') await follow((base) => base.withEtcd({ endpoints: [address], prefix }));
  else (await reader.watch().prefix(prefix).create()).on('put', ({ value }) => arrived(value.toString()));
  return (key, text) =>
    writer
      .put(prefix + key)
      .value(text)
      .exec();
}

async function redis() {
  const { Redis } = await import('ioredis');
  const [writer, reader, feed] = [1, 2, 3].map(() => new Redis(`redis://${address}`));
  if (subject === 'bare redis') {
    await feed.psubscribe(`__keyspace@0__:${prefix}*`);
    feed.on('pmessage', async (_, channel) => arrived(await reader.get(channel.slice('__keyspace@0__:'.length))));
  } else await follow((base) => base.withRedis({ url: `redis://${address}`, prefix, watchMode: subject }));
  return (key, text) => writer.set(prefix + key, text);
}

async function memory() {
  const source = inProcess(Number(size));
  await follow((base) => base.withSource(source));
  return source.put;
}

const put = await (subject === 'memory' ? memory() : isEtcd ? etcd() : redis());
const times = [];
for (let n = 0; n < 3000; n++) {
  const text = `${process.pid}-${n}`;
  const heard = new Promise((resolve) => {
    arrived = (value) => resolve([value, performance.now()]);
  });
  const start = performance.now();
  const [[value, end]] = await Promise.all([heard, put(`k${(n * 7919) % size}`, text)]);
  assert.equal(value, text);
  times.push(end - start);
}
report({ ms: percentile(times.slice(1000), 0.5) });
