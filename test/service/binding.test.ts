import { Command, Option } from 'commander';
import { describe, expect, test } from 'vitest';
import { z } from 'zod';
import { createConfig } from '../../src/index.js';
import { withVariables } from '../support/layers.js';
import { failure } from '../support/sandbox.js';

describe('variables', () => {
  test.each([
    [
      'snake, camel and dashed keys',
      { a_b: 1, cD: 1, 'e-f': 1 },
      { APP_A_B: '2', APP_C_D: '3', APP_E_F: '4' },
      { a_b: 2, cD: 3, 'e-f': 4 },
    ],
    ['no separators at all', { db: { poolSize: 1 } }, { APP_DBPOOLSIZE: '2' }, { db: { poolSize: 2 } }],
    ['word boundaries decide', { ab: { c: 1 }, a: { bc: 1 } }, { APP_A_BC: '2' }, { ab: { c: 1 }, a: { bc: 2 } }],
    ['__ marks a level', { a: { b_c: 1 }, a_b: { c: 1 } }, { APP_A_B__C: '2' }, { a: { b_c: 1 }, a_b: { c: 2 } }],
    ['__ marks every level', { a: { b_c: 1, b: { c: 1 } } }, { APP_A__B_C: '2' }, { a: { b_c: 2, b: { c: 1 } } }],
    [
      'the longest known map',
      { httpServer: { a: 1 } },
      { APP_HTTP_SERVER_TLS_CERT: 'c' },
      { httpServer: { a: 1, tls: { cert: 'c' } } },
    ],
    ['a map only at a word boundary', { db: { a: 1 } }, { APP_DBX_Y: 'c' }, { db: { a: 1 }, dbx: { y: 'c' } }],
    ['an unknown name with __', {}, { APP_DB__POOL_SIZE: '2' }, { db: { pool_size: '2' } }],
    ['a longer name beside a scalar', { port: 80 }, { APP_PORT_80_TCP: 'x' }, { port: 80 }],
    ['a longer name beside another variable', {}, { APP_PORT: '80', APP_PORT_80_TCP: 'x' }, { port: '80' }],
    ['a longer name beside null', { proxy: null }, { APP_PROXY_URL: 'u' }, { proxy: { url: 'u' } }],
    [
      'JSON and a longer name',
      { db: { a: 1, b: 1 } },
      { APP_DB: '{"a":2,"c":3}', APP_DB_B: '4' },
      { db: { a: 2, b: 4, c: 3 } },
    ],
    [
      'one past the end of a list',
      { l: [{ maxAge: 1 }] },
      { APP_L_1_MAX_AGE: '2' },
      { l: [{ maxAge: 1 }, { maxAge: 2 }] },
    ],
    ['items typed like the first', { l: [1] }, { APP_L: '2, 3,' }, { l: [2, 3] }],
    ['addresses in brackets', { l: ['x'] }, { APP_L: '[::1]:80,[::2]:80' }, { l: ['[::1]:80', '[::2]:80'] }],
    [
      'long integers in JSON',
      { l: [] },
      { APP_L: '[9007199254740993,"1234567890123456789"]' },
      { l: [9007199254740993n, '1234567890123456789'] },
    ],
    ['text that does not convert', { wait: 5000 }, { APP_WAIT: '5s' }, { wait: '5s' }],
    [
      'empty text',
      { n: 1, on: true, l: [1], s: 'x' },
      { APP_N: '', APP_ON: ' ', APP_L: '', APP_S: '' },
      { n: 1, on: true, l: [1], s: '' },
    ],
    ['another prefix', { a: 1 }, { APPLE_A: '2', APP: '3', APP_: '4' }, { a: 1 }],
  ])('%s', (_, defaults, env, expected) => {
    expect(withVariables(defaults, env).buildSync().toObject()).toEqual(expected);
  });

  test('a tie is a conflict that names both keys', async () => {
    const error = await failure(() => withVariables({ a: { b_c: 1 }, a_b: { c: 1 } }, { APP_A_B_C: '2' }).build());
    expect([error.code, error.message]).toEqual([
      'CONFLICT',
      expect.stringMatching(/APP_A_B_C fits a\.b_c and a_b\.c/),
    ]);
  });

  test('an index out of range is a limit', async () => {
    const error = await failure(() => withVariables({ l: [1] }, { APP_L_999999999: '2' }).build());
    expect([error.code, error.message]).toEqual(['LIMIT', expect.stringContaining('APP_L_999999999')]);
  });

  test('getters, sub and explain bind late, and leave the snapshot alone', () => {
    const config = withVariables({}, { APP_RATE_LIMIT_MAX_HITS: '3', APP_LOG: 'a', APP_LOG_LEVEL: 'b' }).buildSync();
    const before = config.toObject();
    expect([
      config.getInt('rateLimit.maxHits'),
      config.sub('rate-limit').getInt('max_hits'),
      config.get('logLevel'),
    ]).toEqual([3, 3, 'b']);
    expect(config.getObject('rateLimit')).toEqual({ max: { hits: '3' } });
    expect(config.explain('rateLimit.maxHits')?.origin.location).toBe('APP_RATE_LIMIT_MAX_HITS');
    expect([config.toObject(), config.version, config.has('rateLimit.max_h')]).toEqual([before, 1, false]);
  });

  test('a value set above a variable hides it from late binding too', () => {
    const config = withVariables({}, { APP_DB_HOST: 'h' }).buildSync();
    config.set('db', false);
    expect(config.get('db.host')).toBeUndefined();
  });

  test('empty text gives way when another type is asked for', () => {
    const config = withVariables({ wait: '5s' }, { APP_WAIT: '' }).buildSync();
    expect([config.getString('wait'), config.getDuration('wait')]).toEqual(['', 5000]);
  });

  test('without a prefix, only known and asked-for names count', () => {
    const env = { PATH: '/bin', USER: 'root', DB_PORT: '2', REGION: 'eu', NPM_TOKEN: 't' };
    const config = createConfig()
      .withDefaults({ user: { name: 'a' }, db: { port: 1 } })
      .withEnv({ env })
      .buildSync();
    expect([config.getString('region'), config.get('npm')]).toEqual(['eu', undefined]);
    expect(config.toObject()).toEqual({ user: { name: 'a' }, db: { port: 2 } });
  });

  test('separator, caseSensitive and at', () => {
    const build = (options) =>
      createConfig()
        .withDefaults({ db: { host: 'a' } })
        .withEnv(options)
        .buildSync()
        .toObject();
    expect(build({ prefix: 'A_', separator: ':', env: { 'A:DB:MAX_AGE': '1' } })).toEqual({
      db: { host: 'a', max_age: '1' },
    });
    expect(build({ prefix: 'A', caseSensitive: true, env: { A_db_host: 'b', A_DB_Host: 'c', a_x: 'd' } })).toEqual({
      db: { host: 'b' },
      DB: { Host: 'c' },
    });
    expect(build({ prefix: 'PG', at: 'db', env: { PG_HOST: 'b' } })).toEqual({ db: { host: 'b' } });
  });

  test("a schema's records take keys of several words", () => {
    const schema = z.object({
      pools: z.record(z.string(), z.object({ maxConns: z.number() })),
      labels: z.record(z.string(), z.string()),
    });
    const config = withVariables({}, { APP_POOLS_READ_ONLY_MAX_CONNS: '2', APP_LABELS_COST_CENTER: '7' })
      .withSchema(schema)
      .buildSync();
    expect(config.value).toEqual({ pools: { read_only: { maxConns: 2 } }, labels: { cost_center: '7' } });
  });
});

describe('flags', () => {
  const defaults = { n: 0, on: false, tags: ['t'], noColor: false };
  const aliases = { p: 'n', o: 'on', q: 'quiet' };

  test.each([
    ['--n=1', { n: 1 }],
    ['--n -5', { n: -5 }],
    ['-p 1 --n 2', { n: 2 }],
    ['-p80', { n: 80 }],
    ['-oq', { on: true, quiet: true }],
    ['--on file.txt', { on: true }],
    ['--on no', { on: true }],
    ['--on --on false', { on: false }],
    ['--on=yes', { on: true }],
    ['--no-cache word', { cache: false }],
    ['--no-color', { noColor: true }],
    ['--tags a --tags=b,c', { tags: ['a', 'b', 'c'] }],
    ['--new-key.subKey=a=b', { 'new-key': { subKey: 'a=b' } }],
    ['word -- --n=1', {}],
  ])('%s', (line, expected) => {
    const config = createConfig()
      .withDefaults(defaults)
      .withCli({ argv: line.split(' '), aliases })
      .buildSync();
    expect(config.toObject()).toEqual({ ...defaults, ...expected });
  });

  test('undeclared flags take the type that is asked for', () => {
    const config = createConfig()
      .withCli({ argv: ['--dry-run', 'file', '--tag=a', '--tag=b'] })
      .buildSync();
    expect([config.getBoolean('dryRun'), config.getArray('tag'), config.get('tag')]).toEqual([true, ['a', 'b'], 'b']);
  });

  test('a flag and a variable for one undeclared key meet', () => {
    const config = withVariables({}, { APP_DB_POOL_SIZE: '1' })
      .withCli({ argv: ['--db.poolSize=2'] })
      .buildSync();
    expect(config.toObject()).toEqual({ db: { poolSize: '2' } });
    expect(config.explain('db.poolSize')?.overridden).toEqual([
      { value: '1', origin: { source: 'env', location: 'APP_DB_POOL_SIZE' } },
    ]);
  });
});

test('commander: passed options win, and their defaults lose', () => {
  const program = new Command()
    .option('--db.pool-size <n>')
    .option('-p, --port <n>', '', '1')
    .option('--host <name>', '', 'default')
    .option('--no-cache')
    .option('--no-color')
    .addOption(new Option('--ids <id...>'))
    .parse(['--db.pool-size', '7', '-p', '2', '--no-color', '--ids', '3', '4'], { from: 'user' });
  const file = { db: { pool_size: 1 }, server: { port: 9 }, host: 'file', cache: false, color: true, ids: [0] };
  const config = createConfig()
    .withSource({ name: 'file', load: () => file })
    .withCommander(program, { keys: { port: 'server.port' } })
    .buildSync();
  expect(config.toObject()).toEqual({
    db: { pool_size: 7 },
    server: { port: 2 },
    host: 'file',
    cache: false,
    color: false,
    ids: [3, 4],
  });
  expect(config.explain('color')?.origin).toEqual({ source: 'cli', location: '--no-color' });
  expect(config.explain('host')?.overridden[0]?.value).toBe('default');
});

test('late binding honours priority and empty text, and takes no guessed map for a value', () => {
  const both = (low, high) =>
    createConfig()
      .withEnv({ ...low, priority: 1 })
      .withEnv(high)
      .buildSync()
      .getInt('port', 80);
  expect(both({ prefix: 'A', env: { A_PORT: '1' } }, { env: { PORT: '2' } })).toBe(2);
  expect(both({ env: { PORT: '4' } }, { env: { PORT: '' } })).toBe(4);
  expect(both({ env: {} }, { prefix: 'A', env: { A_PORT_80_TCP: 'x' } })).toBe(80);
});
