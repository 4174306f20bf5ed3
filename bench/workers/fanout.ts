// 200 instances, each with connections of its own, in this one process.
import assert from 'node:assert/strict';
import { Etcd3 } from 'etcd3';
import { createConfig } from 'hexconf';
import { Redis } from 'ioredis';
import { startProxy } from '../../test/support/proxy.js';
import { eventually } from '../../test/support/servers.js';
import { percentile, report } from './figures.mjs';

const [kind, port] = process.argv.slice(2);
const direct = `127.0.0.1:${port}`;
const client = kind === 'etcd' ? new Etcd3({ hosts: direct }) : new Redis(`redis://${direct}`);
const put = (text) =>
  client instanceof Etcd3 ? client.put('n1000/k0').value(text).exec() : client.set('n1000:k0', text);

/** The server's CPU time in milliseconds and the bytes that it has sent. */
async function usage() {
  const text = client instanceof Etcd3 ? await (await fetch(`http://${direct}/metrics`)).text() : await client.info();
  const sum = (names) =>
    [...text.matchAll(new RegExp(`^(?:${names})[ :](\\S+)`, 'gm'))].reduce((all, [, value]) => all + Number(value), 0);
  return {
    cpu: 1000 * sum('process_cpu_seconds_total|used_cpu_sys|used_cpu_user'),
    bytes: sum('etcd_network_client_grpc_sent_bytes_total|total_net_output_bytes'),
  };
}

async function startFleet(address) {
  const builder =
    kind === 'etcd'
      ? createConfig().withEtcd({ endpoints: [address], prefix: 'n1000/' })
      : createConfig().withRedis({ url: `redis://${address}`, prefix: 'n1000:' });
  const fleet = [];
  while (fleet.length < 200) fleet.push(await builder.watch().build());
  for (const config of fleet) config.onError(() => {});
  return fleet;
}

let fleet = await startFleet(direct);
const times = [];
const streams = fleet.map((config) => config.changes());
for (let n = 1; n <= 60; n++) {
  const start = performance.now();
  const hear = async (stream) => {
    assert.equal((await stream.next()).value.current.getInt('k0'), n);
    if (n > 10) times.push(performance.now() - start);
  };
  await Promise.all([put(`${n}`), ...streams.map(hear)]);
}
await Promise.all(fleet.map((config) => config.close()));

const link = await startProxy(Number(port));
fleet = await startFleet(link.address);
link.cut();
await eventually(() => fleet.every((config) => !config.status().healthy), 'all to notice the cut');
await put('after');
const [before, start] = [await usage(), performance.now()];
link.mend();
await eventually(
  () => fleet.every((config) => config.status().healthy && config.get('k0') === 'after'),
  'all to converge',
  120_000,
);
const [healed, after] = [performance.now() - start, await usage()];

report({
  median: percentile(times, 0.5),
  worst: percentile(times, 0.99),
  healed,
  cpu: after.cpu - before.cpu,
  bytes: after.bytes - before.bytes,
});
