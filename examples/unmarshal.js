// A class as a struct: its field initialisers give the types and the defaults.
// MYAPP_DB_MAX_CONNECTIONS=3 node examples/unmarshal.js
import { createConfig } from 'hexconf';

class Database {
  host = 'localhost';
  maxConnections = 10;
  ssl = false;

  validate() {
    if (this.maxConnections < 1) throw new Error('maxConnections must be at least 1');
  }
}

const config = createConfig().withEnv({ prefix: 'MYAPP' }).buildSync();
console.log(config.unmarshal('db', Database));
