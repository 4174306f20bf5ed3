// Three nodes share one store: a write for all, an override for one, a counter, and a rollback.
// node examples/fleet.js localhost:2379           (etcd)
// node examples/fleet.js redis://localhost:6379
import { createConfig } from 'hexconf';

const address = process.argv[2];
const base = createConfig().withDefaults({ log: { level: 'info' }, deploys: 0 });
const shared = address.startsWith('redis')
  ? base.withRedis({ url: address, hash: 'fleet-example' })
  : base.withEtcd({ endpoints: [address], prefix: 'fleet-example/' });

const nodes = await Promise.all([1, 2, 3].map((n) => shared.withNode(`web-${n}.example.com`).watch().build()));
const [first] = nodes;
const start = first.version;

async function show(step) {
  // The watch would bring the change by itself; reload() only makes the moment certain.
  await Promise.all(nodes.map((node) => node.reload()));
  console.log(`${step}: ${nodes.map((node) => `${node.get('log.level')}/${node.get('deploys')}`).join(' ')}`);
}

await first.persist({ 'log.level': 'warn' });
await show('for all');
await first.persist({ 'log.level': 'debug' }, { node: 'web-2.example.com' });
await show('for one');
await Promise.all(nodes.map((node) => node.update('deploys', (count) => count + 1)));
await show('counted');
await first.rollback(start, { to: first.status().sources.at(-1).name });
await show('rolled back');
await Promise.all(nodes.map((node) => node.close()));
