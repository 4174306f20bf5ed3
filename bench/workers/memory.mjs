import assert from 'node:assert/strict';
import { createConfig } from 'hexconf';
import { report, retained } from './figures.mjs';
import { inProcess } from './in-process.mjs';

const source = inProcess(1000);
const config = await createConfig()
  .withSource(source)
  .withEnv({ prefix: 'APP', env: { APP_LOOSE: '1' } })
  .watch()
  .build();
const changes = config.changes();
const total = process.argv[2] === 'changes' ? 100_000 : 1_000_000;
let early;

for (let n = 1; n <= total; n++) {
  if (process.argv[2] === 'changes') {
    source.put(`k${n % 1000}`, `${n}`);
    assert.equal((await changes.next()).value.current.getInt(`k${n % 1000}`), n);
  } else assert.equal(config.getInt(`absent.k${n}`, n), n);
  if (n === total / 10) early = retained();
}
report({ early, late: retained(), version: config.version });
