import fs from 'node:fs';
import { beforeEach, describe, expect, test } from 'vitest';
import { z } from 'zod';
import { rolloutPosition } from '../../src/domain/rollout.js';
import { createConfig, saveConfig } from '../../src/index.js';
import { jsonSchema, schemas } from '../../src/json-schema.js';
import { withVariables } from '../support/layers.js';
import { failure, file, read, sandbox } from '../support/sandbox.js';

beforeEach(() => void sandbox());
const yaml = (text, builder = createConfig()) => builder.withFile(file('c.yaml', text));

describe('persist', () => {
  test('writes only what it was given, and says what stays overridden', async () => {
    const config = await yaml('a: 1 # why\nb: 1\n', withVariables({ low: 1 }, { APP_A: '5' })).build();
    expect(await config.persist({ a: 2, b: undefined, 'c.d': 'x' })).toEqual({ version: 2, shadowed: ['a'] });
    expect([read('c.yaml'), config.toObject()]).toEqual(['a: 2 # why\nc:\n  d: x\n', { low: 1, a: 5, c: { d: 'x' } }]);
  });

  test.each([
    ['a local override hides it', { port: 99 }, {}],
    ['it is for another node', { port: 99 }, { node: 'other' }],
    ['it names the node in its key', { '_nodes.other.port': 99 }, {}],
    ["it breaks only with another node's override", { min: 5 }, {}],
    ['only a local variable would supply the key', { port: undefined }, {}],
  ])('refuses a bad value though %s', async (_, values, options) => {
    const text = 'port: 8\nmin: 1\n_nodes:\n  low: {port: 2}\n';
    const schema = z
      .object({ port: z.number().max(9), min: z.number(), local: z.string() })
      .refine(({ port, min }) => port >= min);
    const config = await yaml(
      text,
      withVariables({}, { APP_LOCAL: 'x', ...('min' in values ? {} : { APP_PORT: '7' }) }),
    )
      .withSchema(schema)
      .build();
    expect([(await failure(() => config.persist(values, options))).code, read('c.yaml')]).toEqual(['VALIDATION', text]);
  });

  test("edits one item of the file's list, and never copies another source's", async () => {
    const config = await yaml(
      'l:\n  - {n: 1} # first\n  - {n: 2}\n',
      createConfig().withDefaults({ low: [1, 2] }),
    ).build();
    await config.persist({ 'l.1.n': 3 });
    expect(read('c.yaml')).toBe('l:\n  - {n: 1} # first\n  - {n: 3}\n');
    expect((await failure(() => config.persist({ 'low.0': 5 }))).message).toContain('Write low whole');
    expect((await failure(() => config.persist({ 'l.7.n': 5 }))).code).toBe('LIMIT');
  });

  test('keeps the spelling of a dotted key, and text that looks like a reference', async () => {
    const config = await yaml(
      'db.host: a\n',
      createConfig()
        .withDefaults({ db: { host: '' } })
        .withInterpolation(),
    ).build();
    await config.persist({ 'db.host': 'b', note: '${db.host} $${x}' });
    expect([read('c.yaml').split('\n')[0], config.get('note')]).toEqual(['db.host: b', '${db.host} $${x}']);
  });

  test('goes to the named source, beneath its mount, and creates an optional file', async () => {
    const config = await yaml('a: 1\n').withFile('new/db.json', { at: 'db', optional: true }).build();
    await config.persist({ a: 2 });
    await config.persist({ 'db.port': 3 }, { to: 'new/db.json' });
    expect([read('c.yaml'), JSON.parse(read('new/db.json')), config.get('db.port')]).toEqual([
      'a: 2\n',
      { port: 3 },
      3,
    ]);
    for (const to of ['new/db.json', 'nowhere'])
      expect((await failure(() => config.persist({ a: 1 }, { to }))).code).toBe('USAGE');
  });

  test('asText takes the type of the schema or the old value, and preview writes nothing', async () => {
    const config = await yaml('old: 1\nname: x\n')
      .withSchema(z.looseObject({ on: z.boolean().optional() }))
      .build();
    expect((await config.preview({ old: 3, name: 'x' })).changes).toMatchObject([
      { key: 'old', oldValue: 1, newValue: 3 },
    ]);
    expect(config.get('old')).toBe(1);
    await config.persist({ old: '2', on: 'yes', name: '007', fresh: '5' }, { asText: true });
    expect(JSON.stringify((await createConfig().withFile('c.yaml').build()).value)).toBe(
      '{"old":2,"name":"007","on":true,"fresh":"5"}',
    );
  });

  test('refuses what is no plain data', async () => {
    const config = await yaml('a: 1\n').build();
    expect((await failure(() => config.persist({ a: { when: new Date() } }))).message).toContain('a.when');
  });
});

describe('update', () => {
  test("starts from the target's fresh value, else the one below, else the schema's default", async () => {
    const schema = z.object({ a: z.number(), b: z.number(), c: z.number().default(30) });
    const config = await withVariables({ b: 20 }, { APP_A: '99', APP_C: '99' })
      .withFile(file('c.ini', 'a = 1\n'))
      .withSchema(schema)
      .build();
    file('c.ini', 'a = 10\n');
    for (const key of ['a', 'b', 'c']) await config.update(key, (old) => old + 1);
    expect(read('c.ini')).toBe('a = 11\nb = 21\nc = 31\n');
  });

  test('loses nothing between writers of one file', async () => {
    const configs = await Promise.all([1, 2, 3].map(() => yaml('n: 0\n').build()));
    await Promise.all(configs.flatMap((config) => Array.from({ length: 10 }, () => config.update('n', (n) => n + 1))));
    expect([read('c.yaml'), fs.readdirSync('.')]).toEqual(['n: 30\n', ['c.yaml']]);
  });

  test("passes on what the caller's function throws", async () => {
    const config = await yaml('n: 0\n').build();
    await expect(config.update('n', () => JSON.parse('{'))).rejects.toThrow(SyntaxError);
  });
});

test('a rollback to a source writes its old layer back, references and overrides included', async () => {
  const text = 'a: 1\nb: ${a}\nm: {x: 1}\n_nodes:\n  web.example: {a: 5}\n';
  const config = await yaml(text).withInterpolation().build();
  await config.persist({ b: 2, m: 3, 'new.deep.key': 4 });
  await config.persist({ a: 6 }, { node: 'web.example' });
  await config.persist({ a: 7 }, { node: 'other' });
  await config.rollback(1, { to: 'c.yaml' });
  const stored = async (name) => (await createConfig().withFile(name, { at: 'all' }).build()).toObject();
  expect(await stored('c.yaml')).toEqual(await stored(file('d.yaml', text)));
  expect([
    config.forNode('web.example').get('b'),
    config.forNode('other').get('a'),
    read('c.yaml').includes('other'),
  ]).toEqual([5, 1, false]);
});

test('a node override beats its own layer only, and forNode is live', async () => {
  const config = await yaml('a: 1\nb: 1\n', withVariables({}, { APP_B: '9' }))
    .withNode('web.example.com')
    .build();
  const other = config.forNode('db');
  expect((await config.persist({ a: 2, b: 2 }, { node: 'web.example.com' })).shadowed).toEqual(['b']);
  await config.persist({ a: 3 }, { node: 'db' });
  expect([config.toObject(), other.get('a'), config.has('_nodes')]).toEqual([{ a: 2, b: 9 }, 3, false]);
  expect((await config.persist({ a: 4 })).shadowed).toEqual(['a']);
});

describe('saveConfig', () => {
  const data = {
    name: 'a "b"',
    db: { port: 1, password: 'canary', url: 'x://u:canary@h' },
    vault: { token: 'canary' },
  };

  test.each(['json', 'yaml', 'toml', 'ini'])('%s leaves secrets out, and says which', async (format) => {
    const result = await saveConfig(createConfig().withDefaults(data).buildSync(), `o.${format}`);
    const saved = createConfig()
      .withDefaults({ db: { port: 0 } })
      .withFile(`o.${format}`)
      .buildSync();
    expect([result.omitted, saved.toObject()]).toEqual([
      ['db.password', 'db.url', 'vault.token'],
      { name: 'a "b"', db: { port: 1 } },
    ]);
  });

  test('overwrites only when told, and guards a file with secrets', async () => {
    const config = createConfig().withDefaults(data).buildSync();
    expect((await failure(() => saveConfig(config, file('o.json', 'old')))).code).toBe('CONFLICT');
    expect([read('o.json'), fs.readdirSync('.')]).toEqual(['old', ['o.json']]);
    await saveConfig(config, 'o.json', { overwrite: true, secrets: 'include' });
    expect([JSON.parse(read('o.json')), fs.statSync('o.json').mode & 0o777]).toEqual([data, 0o600]);
  });

  test("refuses what the format can't hold", async () => {
    const error = await failure(() =>
      saveConfig(
        createConfig()
          .withDefaults({ a: { b: null } })
          .buildSync(),
        'o.toml',
      ),
    );
    expect([error.message, fs.readdirSync('.')]).toEqual([expect.stringContaining('a.b'), []]);
  });
});

describe('feature flags', () => {
  test.each([
    [undefined, 'u', false],
    [true, undefined, true],
    ['off', 'u', false],
    [{}, undefined, true],
    [{ enabled: false, allow: ['u'] }, 'u', false],
    [{ allow: ['u'], deny: ['u'] }, 'u', false],
    [{ allow: [7] }, 7, true],
    [{ allow: ['a'] }, 'u', false],
    [{ allow: 'a, u', percentage: '0' }, 'u', true],
    [{ percentage: 99.99 }, undefined, false],
    ['{"deny":["u"]}', 'u', false],
  ])('%j for %j is %j', (rule, id, expected) => {
    expect(
      createConfig()
        .withDefaults({ feature_flags: { f: rule } })
        .buildSync()
        .isEnabled('f', { id }),
    ).toBe(expected);
  });

  test('a variable switches a flag that nothing declared', () => {
    expect(withVariables({}, { APP_FEATURE_FLAGS_NEW_CART: 'on' }).buildSync().isEnabled('newCart')).toBe(true);
  });

  test('the rollout hash never changes', () => {
    const positions = [
      ['beta', 'u1'],
      ['beta', 'u2'],
      ['new-cart', 'u1'],
      ['beta', 'é😀'],
    ].map(([flag, id]) => rolloutPosition(flag, id));
    expect(positions).toEqual([15.18538345117122, 34.83060523867607, 50.31381789594889, 93.81196182221174]);
  });

  test('a rollout is even, only grows, and differs between flags', () => {
    const config = createConfig()
      .withDefaults({ feature_flags: { a: { percentage: 20 }, b: { percentage: 20 } } })
      .buildSync();
    const chosen = (flag) =>
      new Set(Array.from({ length: 10_000 }, (_, id) => id).filter((id) => config.isEnabled(flag, { id })));
    const [a, b] = [[...chosen('a')], chosen('b')];
    config.set('feature_flags.a.percentage', 60);
    const more = chosen('a');
    expect([a.length, a.filter((id) => b.has(id)).length, more.size].map((count) => Math.round(count / 200))).toEqual([
      10, 2, 30,
    ]);
    expect(a.every((id) => more.has(id))).toBe(true);
  });
});

describe('a write takes nothing from elsewhere', () => {
  test("update gets the source's own map, and keeps what it leaves alone as written", async () => {
    const base = withVariables({ db: { lower: 1 } }, { PW: 'canary' })
      .withDefaults({ 'db.key': 'canary' }, { secret: true })
      .withInterpolation();
    const text = 'db:\n  password: ${env:PW}\n  v: 1.10\n  pool: 1\nurls:\n  - x://u:${env:PW}@h\n';
    const config = await yaml(text, base).build();
    await config.update('db', (db) => {
      expect(db).toEqual({ password: 'canary', v: 1.1, pool: 1 });
      return { ...db, pool: 2 };
    });
    await config.update('urls', (urls) => [...urls, 'b']);
    expect(read('c.yaml')).toBe(`${text.replace('pool: 1', 'pool: 2')}  - b\n`);
  });

  test('update of a map from below writes only what changed, and an appending source repeats no item', async () => {
    const config = await createConfig()
      .withDefaults({ db: { password: 'canary', n: 1 }, l: ['d'] })
      .withFile(file('c.json', '{}'), { arrays: 'append' })
      .build();
    await config.update('db', (db) => ({ ...db, n: db.n + 1 }));
    for (const item of ['a', 'b']) await config.update('l', (list) => [...list, item]);
    expect([JSON.parse(read('c.json')), config.get('l')]).toEqual([{ db: { n: 2 }, l: ['a', 'b'] }, ['d', 'a', 'b']]);
  });

  test('a default that the schema has transformed is never fed back', async () => {
    const schema = z.object({
      t: z
        .number()
        .prefault(5)
        .transform((n) => n * 1000),
      u: z.string().transform(Number).default(5),
    });
    const config = await yaml('# empty\n').withSchema(schema).build();
    expect(config.unmarshal(schema)).toEqual({ t: 5000, u: 5 });
    expect((await failure(() => config.update('t', (old) => old + 1))).message).toContain('withDefaults');
  });
});

test('a write is judged as readers without the local variables see it', async () => {
  const schema = z
    .object({ min: z.number(), max: z.number(), db: z.object({ host: z.string(), password: z.string() }).optional() })
    .refine(({ min, max }) => min <= max);
  const wide = await yaml('min: 1\nmax: 5\n', withVariables({}, { APP_MAX: '100' }))
    .withSchema(schema)
    .build();
  expect((await failure(() => wide.persist({ min: 50 }))).code).toBe('VALIDATION');
  const config = await yaml('min: 1\nmax: 5\ndb: {host: a}\n', withVariables({}, { APP_DB_PASSWORD: 'p' }))
    .withSchema(schema)
    .build();
  await config.persist({ db: { host: 'b' } });
  expect(config.value.db).toEqual({ host: 'b', password: 'p' });
});

test.each([
  ['c.yaml', 'v: 1.10\nzip: 0815\n'],
  ['c.toml', 'v = 1.10\nzip = 0o15\n'],
  ['c.json', '{"v":1.10,"zip":8.0}'],
  ['c.ini', 'v = 1.10\nzip = 0815\n'],
])("%s: a rollback and text keep a number's spelling", async (name, text) => {
  const config = await createConfig().withDefaults({ v: 0 }).withFile(file(name, text)).build();
  await config.persist({ v: 2, zip: 3 });
  await config.rollback(1, { to: name });
  expect(read(name)).toBe(text);
  await config.persist({ v: '1.20' }, { asText: true });
  expect([read(name), config.get('v')]).toEqual([text.replace('1.10', '1.20'), 1.2]);
});

test('removals reach dotted keys, and mean the list items that they named', async () => {
  const config = await yaml(
    'db.host: x\ns: [a, b, c, d]\n',
    createConfig().withDefaults({ db: { host: 'd' } }),
  ).build();
  await config.persist({ db: undefined, 's.0': undefined, 's.1': undefined });
  expect(config.toObject()).toEqual({ db: { host: 'd' }, s: ['c', 'd'] });
});

test('a required file that has gone is not replaced by the edits alone', async () => {
  const config = await yaml('a: 1\n').build();
  fs.rmSync('c.yaml');
  expect([(await failure(() => config.persist({ c: 1 }))).code, fs.readdirSync('.')]).toEqual(['SOURCE', []]);
});

test("a preview masks the secrets among a node's overrides", async () => {
  const config = await yaml('_nodes: {w: {dsn: canary}}\n').withSecrets(['dsn']).build();
  const { changes } = await config.preview({ '_nodes.w': undefined });
  expect(JSON.parse(JSON.stringify(changes))).toMatchObject([{ key: '_nodes.w.dsn', oldValue: '[redacted]' }]);
});

test('a flag is not switched on by a longer name, and its ids are text', async () => {
  const builder = withVariables({}, { APP_FEATURE_FLAGS_CHECKOUT_V2: 'false' });
  for (const each of [builder, builder.withSchema(jsonSchema(schemas.featureFlags), { at: 'feature_flags' })]) {
    expect(['checkout', 'checkoutV2'].map((flag) => each.buildSync().isEnabled(flag))).toEqual([false, false]);
  }
  expect(yaml('feature_flags: {a: {deny: [00123]}}').buildSync().isEnabled('a', { id: '00123' })).toBe(false);
});

test('one write may clear a map and then fill it', async () => {
  const config = await yaml('a: {x: 1}\n').build();
  await config.persist({ a: undefined, 'a.b': 2 });
  expect(config.toObject()).toEqual({ a: { b: 2 } });
});
