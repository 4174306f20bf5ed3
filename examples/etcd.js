// Follows an etcd prefix until Ctrl-C. Try: etcdctl put myapp/log/level debug
// node examples/etcd.js localhost:2379
import { createConfig } from 'hexconf';

const config = await createConfig()
  .withDefaults({ log: { level: 'info' } })
  .withEtcd({ endpoints: process.argv.slice(2), prefix: 'myapp/' })
  .watch()
  .build();

const report = () => console.log(`log.level is ${config.getString('log.level')}`);
config.onChange('log', report);
config.onError((error) => console.error(`stale: ${error.message}`));
process.once('SIGINT', () => config.close());
report();
