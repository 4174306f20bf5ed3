import assert from 'node:assert/strict';
import { createConfig } from 'hexconf';
import { report, retained } from './figures.mjs';

const [count, file, primer] = process.argv.slice(2);
const size = Number(count);

function withVariables(amount) {
  const numbers = Array.from({ length: amount }, (_, i) => i);
  const env = Object.fromEntries(numbers.map((i) => [`APP_GROUP${i % 10}_SOME_KEY${i}`, `${i}`]));
  const defaults = Object.fromEntries(numbers.map((i) => [`group${i % 10}.someKey${i}`, -1]));
  return createConfig().withDefaults(defaults).withEnv({ prefix: 'APP', env });
}

// The parser's import is the cold start's cost, and not this one's.
(file ? createConfig().withFile(primer) : withVariables(1)).buildSync();
const builder = file ? createConfig().withFile(file) : withVariables(size);
const before = retained();
const start = performance.now();
const config = builder.buildSync();
const ms = performance.now() - start;
const bytes = retained() - before;

assert.equal(
  config.keys().reduce((sum, key) => sum + config.getInt(key), 0),
  (size * (size - 1)) / 2,
);
report({ ms, bytes });
