import { describe, expect, test } from 'vitest';
import { z } from 'zod';
import { createConfig, createLayer } from '../../src/index.js';
import { withVariables } from '../support/layers.js';
import { failure, file, sandbox } from '../support/sandbox.js';

describe('typed getters', () => {
  const read = (getter, text) => withVariables({}, { APP_V: text }).buildSync()[getter]('v');

  test.each([
    ['getInt', ' -7 ', -7],
    ['getInt', '0815', 815],
    ['getInt', '0x1F', 31],
    ['getNumber', '1.5e3', 1500],
    ['getBigInt', '9007199254740993', 9007199254740993n],
    ['getBoolean', 'Off', false],
    ['getBoolean', 'Y', true],
    ['getDuration', '1.1s', 1100],
    ['getDuration', '1h30m', 5_400_000],
    ['getDuration', '2 days', 172_800_000],
    ['getDuration', '250', 250],
    ['getBytes', '10MB', 10_000_000],
    ['getBytes', '1.5 KiB', 1536],
    ['getArray', 'a, b', ['a', 'b']],
    ['getObject', '{"a":[1]}', { a: [1] }],
  ])('%s reads %j', (getter, text, expected) => expect(read(getter, text)).toEqual(expected));

  test.each([
    ['getInt', '12abc'],
    ['getInt', '1,5'],
    ['getInt', '1.5'],
    ['getNumber', '9007199254740993'],
    ['getNumber', 'NaN'],
    ['getBigInt', '1.5'],
    ['getBoolean', '2'],
    ['getDuration', '5 parsecs'],
    ['getDuration', '1h30'],
    ['getDuration', '-5s'],
    ['getBytes', '1.5'],
    ['getArray', '["a",'],
    ['getObject', 'a=b'],
  ])('%s refuses %j, naming the variable', async (getter, text) => {
    const error = await failure(() => read(getter, text));
    expect([error.code, error.message]).toEqual(['TYPE_CONVERSION', expect.stringContaining('APP_V')]);
  });

  test('a default serves absent and null keys, never malformed ones', async () => {
    const config = createConfig().withDefaults({ none: null, bad: 'x' }).buildSync();
    expect([
      config.getInt('a', 1),
      config.getInt('a', 2),
      config.getInt('none', 3),
      config.getInt('a', undefined),
    ]).toEqual([1, 2, 3, undefined]);
    expect([
      config.getDuration('a', '5s'),
      config.getBytes('a', '1KiB'),
      config.get('none', 1),
      config.get('a', 1),
    ]).toEqual([5000, 1024, null, 1]);
    expect((await failure(() => config.getInt('bad', 1))).code).toBe('TYPE_CONVERSION');
    expect((await failure(() => config.getDuration('a', 'soon'))).code).toBe('USAGE');
  });

  test('an absent key names its nearest neighbour and how to set it', async () => {
    const error = await failure(() =>
      withVariables({ db: { poolSize: 1 } }, {})
        .buildSync()
        .getInt('db.polSize'),
    );
    expect([error.code, error.message]).toEqual([
      'KEY_NOT_FOUND',
      expect.stringMatching(/db\.poolSize.*APP_DB_POL_SIZE/),
    ]);
  });

  test('answers stay right past the bound on remembered absent keys', () => {
    const config = createConfig().withDefaults({ a: 1 }).buildSync();
    const answers = Array.from({ length: 5000 }, (_, i) => config.getInt(`k${i}`, i) - i + config.getInt('a'));
    expect(new Set(answers)).toEqual(new Set([1]));
  });
});

describe('keys and merging', () => {
  const layered = (...layers) =>
    layers.reduce((builder, data) => builder.withSource({ name: 's', load: () => data }), createConfig()).buildSync();

  test('priority beats call order, and a repeated name gets a number', () => {
    const config = createConfig()
      .withCli({ argv: ['--a=cli'] })
      .withDefaults({ a: 1, b: 1 })
      .withDefaults({ b: 2 })
      .buildSync();
    config.setDefault('a', 3);
    expect([config.toObject(), config.status().sources.map(({ name }) => name)]).toEqual([
      { a: 'cli', b: 2 },
      ['defaults', 'defaults-2', 'cli'],
    ]);
  });

  test('each call gives a new builder', () => {
    const base = createConfig().withDefaults({ a: 1 });
    base.withDefaults({ a: 2 }).buildSync().set('a', 3);
    expect(base.buildSync().get('a')).toBe(1);
  });

  test('lists append where the source says so', () => {
    const config = createConfig()
      .withDefaults({ l: [1] })
      .withEnv({ prefix: 'A', env: { A_L: '2,3' }, arrays: 'append' })
      .buildSync();
    expect(config.get('l')).toEqual([1, 2, 3]);
  });

  test('a dotted key is a path only where that path is known', () => {
    const config = layered({ db: { host: 'a' } }, { 'db.host': 'b', 'db.new': 'c', hosts: { 'a.example': 1 } });
    expect(config.toObject()).toEqual({ db: { host: 'b' }, 'db.new': 'c', hosts: { 'a.example': 1 } });
    expect([config.get('db.new'), config.get('hosts.a.example'), config.keys()]).toEqual([
      'c',
      1,
      ['db.host', 'db\\.new', 'hosts.a\\.example'],
    ]);
    config.set('hosts.a.example', 2);
    expect(config.get('hosts')).toEqual({ 'a.example': 2 });
  });

  test('flat keys address list items, and JSON text is opened when read into', () => {
    const flat = createLayer([
      { key: 'l.1.n', text: '5' },
      { key: 'j', text: '[{"a":1}]' },
      { key: 'm.0', text: 'x' },
    ]);
    const config = layered({ l: [{ n: 1 }, { n: 2, on: true }] }, flat);
    expect([config.get('l'), config.get('j.0.a'), config.getArray('m')]).toEqual([
      [{ n: 1 }, { n: 5, on: true }],
      1,
      ['x'],
    ]);
  });

  test('prototype names are ordinary keys', () => {
    const config = layered(JSON.parse('{"__proto__":{"x":1},"constructor":2}'));
    config.set('__proto__.y', 3);
    expect([JSON.stringify(config.value), config.has('toString'), Object.keys(Object.prototype)]).toEqual([
      '{"__proto__":{"x":1,"y":3},"constructor":2}',
      false,
      [],
    ]);
  });

  test('value is frozen, toObject is a copy, and the input is not kept', () => {
    const defaults = { a: { l: [{ n: 1 }] } };
    const config = createConfig().withDefaults(defaults).buildSync();
    defaults.a.l.push({ n: 2 });
    (config.toObject() as typeof defaults).a.l.length = 0;
    expect([config.value, Object.isFrozen(config.get('a.l.0')), Object.isFrozen(defaults.a)]).toEqual([
      { a: { l: [{ n: 1 }] } },
      true,
      false,
    ]);
  });
});

test('sub is live, and a snapshot is not', () => {
  const config = createConfig()
    .withDefaults({ db: { port: 1 } })
    .buildSync();
  const [db, fixed, keys] = [config.sub('db'), config.sub('db').snapshot(), [] as string[]];
  db.onChange(({ changes, current }) => keys.push(`${changes[0]?.key}=${current.get('port')}`));
  expect(db.getInt('port')).toBe(1);
  config.set('db.port', 2);
  config.set('other', 1);
  expect([db.getInt('port'), db.value, db.keys(), fixed.getInt('port'), fixed.version, keys]).toEqual([
    2,
    { port: 2 },
    ['port'],
    1,
    1,
    ['port=2'],
  ]);
});

test('explain gives the winner and the losers, nearest first, with current lines', async () => {
  sandbox();
  const config = await withVariables({ db: { port: 1 } }, { APP_DB_PORT: '3' })
    .withFile(file('c.yaml', 'db:\n  port: 2\n'))
    .build();
  file('c.yaml', '# moved\ndb:\n  port: 2\n');
  expect(await config.reload()).toBeUndefined();
  expect(config.explain('db.port')).toEqual({
    key: 'db.port',
    value: 3,
    origin: { source: 'env', location: 'APP_DB_PORT' },
    overridden: [
      { value: 2, origin: { source: 'c.yaml', location: 'c.yaml:3' } },
      { value: 1, origin: { source: 'defaults' } },
    ],
  });
  expect(config.explain('db.none')).toBeUndefined();
});

describe('unmarshal', () => {
  class Pool {
    maxSize = 5;
  }
  class Database {
    host = 'localhost';
    ports = [1];
    pool = new Pool();
    comment = undefined;
    validate() {
      return this.pool.maxSize > 10 ? 'the pool is too large' : undefined;
    }
  }

  test('fills a class, its nested classes too', () => {
    const config = withVariables(
      { db: { other: 1 } },
      { APP_DB_PORTS: '2,3', APP_DB_POOL_MAX_SIZE: '7', APP_DB_COMMENT: 'c' },
    ).buildSync();
    const database = config.unmarshal('db', Database);
    expect(database).toStrictEqual(
      Object.assign(new Database(), { ports: [2, 3], pool: Object.assign(new Pool(), { maxSize: 7 }), comment: 'c' }),
    );
    expect(config.unmarshal('absent', Database)).toStrictEqual(new Database());
  });

  test('lists wrong types with their origins, and runs validate()', async () => {
    const wrong = await failure(() =>
      withVariables({}, { APP_PORTS: '1,x', APP_POOL_MAX_SIZE: 'y' }).buildSync().unmarshal(Database),
    );
    expect(wrong.issues.map(({ key, origin }) => `${key} ${origin?.location}`)).toEqual([
      'ports.1 APP_PORTS',
      'pool.maxSize APP_POOL_MAX_SIZE',
    ]);
    const large = await failure(() => withVariables({}, { APP_POOL_MAX_SIZE: '11' }).buildSync().unmarshal(Database));
    expect([large.code, large.message]).toEqual(['VALIDATION', expect.stringContaining('too large')]);
  });

  test("sees the configuration's defaults, and transforms only once", () => {
    const http = z.object({ wait: z.string().transform((text) => text.length), port: z.number().default(80) });
    const config = createConfig()
      .withDefaults({ http: { wait: 'abc' } })
      .withSchema(z.object({ http }))
      .buildSync();
    expect(config.unmarshal('http', http)).toEqual({ wait: 3, port: 80 });
    expect(
      config.sub('http').unmarshal(
        class {
          wait = 0;
          port = 0;
        },
      ),
    ).toEqual({ wait: 3, port: 80 });
  });
});
