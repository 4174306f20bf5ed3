import { execFileSync } from 'node:child_process';
import { beforeEach, expect, test } from 'vitest';
import { createConfig, createLayer } from '../../src/index.js';
import { script } from '../support/program.js';
import { failure, file, sandbox } from '../support/sandbox.js';

beforeEach(() => void sandbox());

const tower = (level, count = 30) =>
  JSON.stringify({
    l0: 'xxxxxxxxxx',
    ...Object.fromEntries(Array.from({ length: count }, (_, i) => [`l${i + 1}`, level(`\${l${i}}`)])),
  });

test.each([
  ['a device', "withFile('/dev/zero', { format: 'json' })", 'maxBytes'],
  ['TOML tables made by dots', "withFile('dots.toml')", 'maxKeys'],
  [
    'variables of many words',
    "withEnv({ prefix: 'A', env: Object.fromEntries(Array.from({ length: 20000 }, (_, i) => ['A_' + i + '_A'.repeat(90), ''])) })",
    'maxKeys',
  ],
  ['a pipe', "withFile('pipe.json')", 'maxBytes'],
  ['a device behind a variable', "withEnv({ prefix: 'A', files: true, env: { A_X_FILE: '/dev/zero' } })", 'maxBytes'],
  ['text that references double', `withDefaults(${tower((reference) => reference + reference)})`, 'maxBytes'],
  ['lists that references multiply', `withDefaults(${tower((reference) => Array(10).fill(reference))})`, 'maxKeys'],
  ['maps that references nest', `withDefaults(${tower((reference) => ({ a: reference }), 200)})`, 'maxDepth'],
  ['an object that holds itself', 'withDefaults((o => (o.a = o))({}))', 'maxDepth'],
  ['an object used over and over', 'withDefaults(Array(40).fill().reduce(o => ({ a: o, b: o }), {}))', 'maxKeys'],
  ['a flag of endless levels', "withCli({ argv: ['--' + 'a.'.repeat(20000) + 'a=1'] })", 'maxDepth'],
])('%s is refused in a 256 MB heap', async (_, call, limit) => {
  file('dots.toml', Array.from({ length: 20_000 }, (_, i) => `k${i}${'.a'.repeat(90)} = 1\n`).join(''));
  execFileSync('mkfifo', ['pipe.json']);
  const code = `await hexconf.createConfig().${call}.withInterpolation().build().catch((error) => console.log(error.code, error.message))`;
  expect((await script(code, ['--max-old-space-size=256']).ended).stdout).toMatch(
    new RegExp(`^LIMIT .*${limit}.*withLimits`),
  );
});

test.each([
  ['maxBytes', 12],
  ['maxDepth', 2],
  ['maxKeys', 3],
])('past %s a reload keeps the last good state, and raising it helps', async (limit, value) => {
  const builder = createConfig()
    .withFile(file('c.json', '{"a":1}'))
    .withLimits({ [limit]: value });
  const config = await builder.build();
  file('c.json', '{"a":{"b":[1,2]}}');
  expect(await failure(() => config.reload())).toMatchObject({
    code: 'LIMIT',
    message: expect.stringContaining(limit),
  });
  expect([config.get('a'), config.status().sources[0]?.state]).toEqual([1, 'rejected']);
  expect(
    builder
      .withLimits({ [limit]: 100 })
      .buildSync()
      .get('a.b'),
  ).toEqual([1, 2]);
});

test("limits hold for a custom source's layer, and for set", async () => {
  const builder = createConfig().withLimits({ maxDepth: 2 });
  expect(
    (
      await failure(() =>
        builder.withSource({ name: 's', load: () => createLayer([{ key: 'a.b.c', text: '1' }]) }).build(),
      )
    ).code,
  ).toBe('LIMIT');
  expect((await failure(() => builder.buildSync().set('a.b.c', 1))).code).toBe('LIMIT');
});
