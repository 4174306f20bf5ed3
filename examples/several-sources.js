// Four layers, and why one of them won.
// MYAPP_SERVER_PORT=4000 node examples/several-sources.js --server.port 5000
import { createConfig } from 'hexconf';

const config = await createConfig()
  .withDefaults({ 'server.port': 80 })
  .withFile(new URL('service/config.yaml', import.meta.url))
  .withEnv({ prefix: 'MYAPP' })
  .withCli()
  .build();

const { value, origin, overridden } = config.explain('server.port');
console.log(`${value} from ${origin.location}`);
for (const loser of overridden)
  console.log(`overrides ${loser.value} from ${loser.origin.location ?? loser.origin.source}`);
