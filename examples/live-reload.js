// Follows a file until Ctrl-C.
// node examples/live-reload.js examples/service/config.yaml
import { createConfig } from 'hexconf';

const config = await createConfig().withFile(process.argv[2]).watch().build();
config.onError((error) => console.error(`kept version ${config.version}: ${error.message}`));
process.once('SIGINT', () => config.close());

console.log('watching');
for await (const { version, changes } of config.changes()) {
  for (const { key, type } of changes) console.log(`version ${version}: ${key} ${type}`);
}
