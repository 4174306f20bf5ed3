// A commander program: a passed option beats a variable, and an option's default loses to it.
// MYAPP_WORKERS=4 node examples/commander.js --port 9000
import { Command } from 'commander';
import { createConfig } from 'hexconf';

const program = new Command()
  .option('-p, --port <number>', 'where to listen', Number, 8080)
  .option('--workers <count>', 'how many to start', Number, 1)
  .parse();

const config = createConfig()
  .withEnv({ prefix: 'MYAPP' })
  .withCommander(program, { keys: { port: 'server.port' } })
  .buildSync();

console.log(`port ${config.getInt('server.port')}, workers ${config.getInt('workers')}`);
