// Follows a Redis prefix until Ctrl-C. Try: redis-cli set myapp:log:level debug
// node examples/redis.js redis://localhost:6379
import { createConfig } from 'hexconf';

const config = await createConfig().withRedis({ url: process.argv[2], prefix: 'myapp:' }).watch().build();
process.once('SIGINT', () => config.close());

console.log(
  `log.level is ${config.getString('log.level', 'info')}, watched by ${config.status().sources[0].watchMode}`,
);
for await (const { current } of config.changes('log'))
  console.log(`log.level is ${current.getString('log.level', 'info')}`);
