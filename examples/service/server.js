// npm start
// DEMO_GREETING_TEXT=Hola npm start -- --port 8080
import http from 'node:http';
import builder, { file } from './config.js';

function quit(message) {
  console.error(message);
  process.exit(1);
}

const config = await builder
  .watch()
  .build()
  .catch((error) => quit(error.message));

for (const key of config.keys()) {
  const { value, origin } = config.explain(key);
  console.log(`${key.padEnd(16)} ${String(value).padEnd(10)} from ${origin.location ?? origin.source}`);
}

config.onChange(({ changes }) => {
  for (const { key, oldValue, newValue } of changes) console.log(`${key}: ${oldValue} → ${newValue}`);
});
config.onChange('server', () => console.log('The new address takes effect at the next start.'));
config.onError((error) => console.error(`Refused; still serving version ${config.version}.\n${error.message}`));

const server = http.createServer((request, response) => {
  response.setHeader('content-type', 'text/plain; charset=utf-8');
  if (request.url === '/status') return response.end(`${JSON.stringify(config.status(), null, 2)}\n`);
  const { text, repeat } = config.value.greeting;
  response.end(`${text}\n`.repeat(repeat));
});

const { host, port } = config.value.server;
server.on('error', (error) => quit(`${error.message}. Choose another port: npm start -- --port 8080`));
server.listen(port, host, () => {
  console.log(`Listening on http://${host}:${server.address().port}/ (and /status). Edit ${file} and ask again.`);
});

for (const signal of ['SIGINT', 'SIGTERM']) {
  process.once(signal, () => {
    server.close();
    server.closeAllConnections();
    config.close();
  });
}
