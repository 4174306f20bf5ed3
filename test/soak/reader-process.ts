// The process under test: it watches one store and reports each snapshot. Its memory and handles are its own.
import { createConfig } from '../../src/index.js';
import type { Sample } from './checker.js';
import type { ReaderOptions } from './stores.js';
import { digest, LAST } from './workload.js';

export type Request = 'reload' | 'sample' | 'close';
export type Report =
  | { readonly reader: string; readonly state: string; readonly last: number }
  | { readonly sample: Sample; readonly healthy: boolean };

const FILLER = 'filler';

const report = (message: Report): unknown => process.send?.(message);
const readers: Record<string, ReaderOptions> = JSON.parse(process.argv[2] as string);

const configs = await Promise.all(
  Object.entries(readers).map(async ([reader, options]) => {
    const builder = 'etcd' in options ? createConfig().withEtcd(options.etcd) : createConfig().withRedis(options.redis);
    const config = await builder.watch().build();
    const show = (view: ReturnType<typeof config.snapshot>): unknown =>
      report({ reader, state: digest(view.keys().map((key) => [key, view.get(key)])), last: view.getInt(LAST, -1) });
    config.onError(() => {});
    config.onChange(({ current, changes }) => void (changes[0]?.key === FILLER || show(current)));
    show(config.snapshot());
    return config;
  }),
);

process.on('message', (request: Request) => {
  if (request === 'reload') for (const config of configs) config.reload().catch(() => {});
  if (request === 'close') process.disconnect();
  if (request !== 'sample') return;
  // A history is bounded, but its size swings with that of its last 100 changes. Small ones push those out.
  for (const config of configs) {
    for (let pairs = 0; pairs < 50; pairs++) {
      config.set(FILLER, pairs);
      config.unset(FILLER);
    }
  }
  globalThis.gc?.();
  const { heapUsed, arrayBuffers } = process.memoryUsage();
  report({
    sample: { memory: heapUsed + arrayBuffers, handles: process.getActiveResourcesInfo().length },
    healthy: configs.every((config) => config.status().healthy),
  });
});
process.on('disconnect', () => {
  for (const config of configs) void config.close();
});
