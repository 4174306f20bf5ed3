import { createRequire } from 'node:module';
import { expect, test } from 'vitest';
import { data, edited } from './harness.js';
import { SAMPLES } from './samples.js';

/** The parser packages that this process has loaded. */
function loaded(): string[] {
  const files = Object.keys(createRequire(import.meta.url).cache).map((file) => file.replaceAll('\\', '/'));
  return ['yaml', '@iarna/toml', 'ini'].filter((name) => files.some((file) => file.includes(`/node_modules/${name}/`)));
}

test('each format loads its own package on first use, and JSON and .env load none', () => {
  edited('json', SAMPLES.json, { a: 1 });
  data('dotenv', SAMPLES.dotenv);
  expect(loaded()).toEqual([]);
  data('yaml', SAMPLES.yaml);
  expect(loaded()).toEqual(['yaml']);
  data('toml', SAMPLES.toml);
  expect(loaded()).toEqual(['yaml', '@iarna/toml']);
  data('ini', SAMPLES.ini);
  expect(loaded()).toEqual(['yaml', '@iarna/toml', 'ini']);
});
