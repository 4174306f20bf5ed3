import { expect, onTestFinished, test } from 'vitest';
import { createConfig } from '../src/index.js';
import { script } from './support/program.js';
import { closing } from './support/sandbox.js';
import { stores } from './support/stores.js';

test.each(['etcd', 'redis'])(
  'eight processes on %s lose no update, and share flags, overrides and a rollback',
  { timeout: 240_000 },
  async (kind) => {
    const store = await stores[kind]();
    onTestFinished(() => store.server.stop());
    const method = kind === 'etcd' ? 'withEtcd' : 'withRedis';
    const nodes = Array.from({ length: 8 }, (_, i) =>
      script(`
      const config = await hexconf.createConfig().withDefaults({ n: 0, level: 'info' })
        .${method}(${JSON.stringify({ ...store.options, timeout: '30s' })}).withNode('web-${i}.example.com').watch().build();
      const report = () => console.log('sees', config.get('n'), config.get('level'), config.isEnabled('beta'));
      config.onChange(report);
      for (let i = 0; i < 100; i++) await config.update('n', (n) => n + 1);
      console.log('done');
      report();`),
    );
    const allSee = (line) => Promise.all(nodes.map((node, i) => node.says(new RegExp(`sees ${line(i)}\n$`))));

    await Promise.all(nodes.map((node) => node.says(/done/, 200_000)));
    await allSee(() => '800 info false');
    const operator = closing(await createConfig()[method](store.options).build());
    await operator.persist({ 'feature_flags.beta': true });
    await allSee(() => '800 info true');
    await operator.persist({ level: 'debug' }, { node: 'web-3.example.com' });
    await allSee((i) => `800 ${i === 3 ? 'debug' : 'info'} true`);
    await operator.rollback(1, { to: kind });
    await allSee(() => '800 info false');
    expect(nodes.map(({ output }) => output.stdout.includes('debug'))).toEqual(nodes.map((_, i) => i === 3));
  },
);
