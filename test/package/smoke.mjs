// Uses each parser, a schema, a write and a watch, in the working directory. Prints "ok".
import assert from 'node:assert/strict';
import fs from 'node:fs';
import { ConfigError, createConfig } from 'hexconf';
import { jsonSchema } from 'hexconf/json-schema';

async function main() {
  const files = { 'a.yaml': 'a: 1\n', 'b.toml': 'b = 2\n', 'c.ini': 'c = 3\n', 'd.json': '{"d":4}' };
  let builder = createConfig().withSchema(jsonSchema({ type: 'object', additionalProperties: { type: 'integer' } }));
  for (const [name, text] of Object.entries(files)) {
    fs.writeFileSync(name, text);
    builder = builder.withFile(name);
  }
  assert.deepEqual(builder.buildSync().value, { a: 1, b: 2, c: 3, d: 4 });
  assert.throws(() => jsonSchema({ type: 'nonsense' }), ConfigError);

  const config = await builder
    .withEnv({ prefix: 'X', env: { X_E: '5' } })
    .watch()
    .build();
  await config.persist({ b: 6 }, { to: 'b.toml' });
  const next = config.changes('a').next();
  fs.writeFileSync('a.yaml', 'a: 7\n');
  await next;
  assert.deepEqual(config.value, { a: 7, b: 6, c: 3, d: 4, e: 5 });
  await config.close();
  console.log('ok');
}

main();
