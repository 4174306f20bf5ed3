// Defaults, variables and typed getters.
// MYAPP_HTTP_TIMEOUT=1m node examples/basics.js
import { createConfig } from 'hexconf';

const config = createConfig()
  .withDefaults({ http: { port: 8080, timeout: '5s' } })
  .withEnv({ prefix: 'MYAPP' })
  .buildSync();

console.log('port', config.getInt('http.port'));
console.log('timeout in ms', config.getDuration('http.timeout'));
console.log('largest body in bytes', config.getBytes('http.maxBody', '1MiB'));
