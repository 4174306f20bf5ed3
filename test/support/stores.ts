import { startEtcd } from './etcd.js';
import { startRedis } from './redis.js';

/** Starts etcd or Redis behind one face. Keys are given with slashes, beneath `myapp`. */
export const stores = {
  async etcd() {
    const server = await startEtcd();
    return {
      server,
      address: server.address,
      options: { endpoints: [server.address], prefix: 'myapp/' },
      flags: ['--etcd', server.address, '--prefix', 'myapp/'],
      put: (key: string, text: string) => server.write({ [`myapp/${key}`]: text }),
      clear: () => server.admin.delete().all().exec(),
    };
  },
  async redis() {
    const server = await startRedis({ durable: true });
    return {
      server,
      address: server.url,
      options: { url: server.url, prefix: 'myapp:' },
      flags: ['--redis', server.url, '--prefix', 'myapp:'],
      put: (key: string, text: string) => server.client.set(`myapp:${key.replaceAll('/', ':')}`, text),
      clear: () => server.client.flushall(),
    };
  },
};
