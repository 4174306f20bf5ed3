import { expect, test } from 'vitest';
import { createConfig } from '../../src/index.js';
import { withVariables } from '../support/layers.js';
import { failure, file, sandbox } from '../support/sandbox.js';

const base = { n: 80, db: { host: 'h' }, none: null, alias: '${db}' };
const expand = (defaults, env = {}) =>
  withVariables(defaults, { HOME: '/home', EMPTY: '', ...env })
    .withInterpolation()
    .buildSync();

test.each([
  ['${n}', 80],
  ['${db}', { host: 'h' }],
  ['${alias.host}:${n}', 'h:80'],
  ['${env:HOME}/x', '/home/x'],
  ['${env:EMPTY:-a}${none:-b}${missing:-}', 'ab'],
  ['${missing:-${env:NO:-${n}}}', 80],
  ['$${n} $n $', '${n} $n $'],
  [
    ['${n}', { a: '${n}' }],
    [80, { a: 80 }],
  ],
  ['${lateKey}', '${n}'],
])('%j gives %j', (text, expected) => {
  expect(expand({ ...base, x: text }, { APP_LATE_KEY: '${n}' }).get('x')).toEqual(expected);
});

test.each([
  [{ a: '${b}', b: 'x${a}' }, 'VALIDATION', 'a → b → a'],
  [{ a: { b: '${a}' } }, 'VALIDATION', 'cycle'],
  [{ a: '${b}' }, 'VALIDATION', 'refers to b'],
  [{ a: '${env:NO}' }, 'VALIDATION', 'env:NO'],
  [{ a: 'x${b', b: 1 }, 'VALIDATION', 'no "}"'],
  [{ a: 'x${b}', b: {} }, 'VALIDATION', 'map inside text'],
])('%j is refused', async (defaults, code, text) => {
  const error = await failure(() => expand(defaults));
  expect([error.code, error.message]).toEqual([code, expect.stringContaining(text)]);
});

test('it is opt-in, and an overridden reference is never followed', () => {
  expect(createConfig().withDefaults({ a: '${b}' }).buildSync().get('a')).toBe('${b}');
  expect(expand({ a: '${missing}' }, { APP_A: 'x' }).get('a')).toBe('x');
});

test('a variable takes the type of what its reference overrides, and all follows each reload', async () => {
  sandbox();
  const builder = withVariables({ port: 1, url: 'http://${host}:${port}' }, { PORT: '2' }).withInterpolation();
  const config = await builder.withFile(file('c.yaml', 'port: ${env:PORT}\nhost: a\n')).build();
  file('c.yaml', 'port: ${env:PORT}\nhost: b\n');
  expect((await config.reload())?.changes.map(({ key }) => key).sort()).toEqual(['host', 'url']);
  expect(config.toObject()).toEqual({ port: 2, host: 'b', url: 'http://b:2' });
});

test('overrides merge with what a reference stands for', () => {
  const config = expand(
    { b: { p: 1, q: 2 }, d: '${b}', e: '${d.q}${d.p}', n: 1, m: '${n}' },
    { APP_D_P: '5', APP_M: '' },
  );
  config.set('d.r', 3);
  expect(config.toObject()).toMatchObject({ d: { p: 5, q: 2, r: 3 }, e: '25', m: 1 });
});

test('reload reads the variables of references again', async () => {
  const env = { X: 'a' };
  const config = await createConfig()
    .withDefaults({ x: '${env:X}' })
    .withEnv({ prefix: 'APP', env })
    .withInterpolation()
    .build();
  env.X = 'b';
  expect((await config.reload())?.changes).toMatchObject([{ key: 'x', newValue: 'b' }]);
});

test('whole values count against maxBytes too', async () => {
  const copies = Object.fromEntries(Array.from({ length: 20 }, (_, i) => [`k${i}`, '${big}']));
  expect((await failure(() => expand({ big: 'x'.repeat(2 ** 20), ...copies }))).message).toContain('maxBytes');
});
