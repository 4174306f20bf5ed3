import { type } from 'arktype';
import * as v from 'valibot';
import { describe, expect, test } from 'vitest';
import { z } from 'zod';
import * as mini from 'zod/mini';
import { z as z3 } from 'zod/v3';
import { createConfig } from '../../src/index.js';
import { jsonSchema, schemas } from '../../src/json-schema.js';
import { withVariables } from '../support/layers.js';
import { dump, failure, file, sandbox } from '../support/sandbox.js';

const classic = (z) =>
  z
    .object({
      http: z
        .object({
          maxConns: z.number().min(1),
          secure: z.boolean(),
          idleTime: z.number().optional(),
          pin: z.string().default('0'),
        })
        .strict(),
      log: z.object({ level: z.string().default('info') }),
      rateLimit: z.object({ maxHits: z.number() }).optional(),
      ports: z.array(z.number()),
    })
    .strict();
const object = (properties, required: string[] = []) => ({
  type: 'object',
  properties,
  required,
  additionalProperties: false,
});

const libraries = {
  zod: classic(z),
  'zod 3': classic(z3),
  'zod/mini': mini.strictObject({
    http: mini.strictObject({
      maxConns: mini.number().check(mini.gte(1)),
      secure: mini.boolean(),
      idleTime: mini.optional(mini.number()),
      pin: mini._default(mini.string(), '0'),
    }),
    log: mini.object({ level: mini._default(mini.string(), 'info') }),
    rateLimit: mini.optional(mini.object({ maxHits: mini.number() })),
    ports: mini.array(mini.number()),
  }),
  valibot: v.strictObject({
    http: v.strictObject({
      maxConns: v.pipe(v.number(), v.minValue(1)),
      secure: v.boolean(),
      idleTime: v.optional(v.number()),
      pin: v.optional(v.string(), '0'),
    }),
    log: v.object({ level: v.optional(v.string(), 'info') }),
    rateLimit: v.optional(v.object({ maxHits: v.number() })),
    ports: v.array(v.number()),
  }),
  arktype: type({
    '+': 'reject',
    http: { '+': 'reject', maxConns: 'number >= 1', secure: 'boolean', 'idleTime?': 'number', pin: "string = '0'" },
    log: { level: "string = 'info'" },
    'rateLimit?': { maxHits: 'number' },
    ports: 'number[]',
  }),
  'JSON Schema': jsonSchema({
    ...object(
      {
        http: { $ref: '#/$defs/http' },
        log: object({ level: { type: 'string', default: 'info' } }),
        rateLimit: object({ maxHits: { type: ['number', 'null'] } }, ['maxHits']),
        ports: { type: 'array', items: { type: 'number' } },
      },
      ['http', 'log', 'ports'],
    ),
    $defs: {
      http: object(
        {
          maxConns: { type: 'integer', minimum: 1 },
          secure: { type: 'boolean' },
          idleTime: { type: 'number' },
          pin: { type: 'string', default: '0' },
        },
        ['maxConns', 'secure'],
      ),
    },
  }),
};

describe.each(Object.entries(libraries))('%s', (_, schema) => {
  const needed = { APP_HTTP_MAX_CONNS: '4', APP_HTTP_SECURE: 'no', APP_PORTS: '1,2' };
  const least = { http: { maxConns: 4, secure: false, pin: '0' }, log: { level: 'info' }, ports: [1, 2] };
  const build = (env) => withVariables({}, env).withSchema(schema);

  test('binds, converts and fills in', () => {
    const config = build(needed).buildSync();
    expect([config.value, config.toObject(), config.status().warnings]).toEqual([least, least, []]);
    expect(config.explain('log.level')?.origin.source).toBe('schema');
  });

  test('ignores no override of an optional key', () => {
    const config = build({
      ...needed,
      APP_HTTP_IDLE_TIME: '5',
      APP_RATE_LIMIT_MAX_HITS: '6',
      APP_HTTP_PIN: '0042',
    }).buildSync();
    expect(config.value).toEqual({
      ...least,
      http: { ...least.http, idleTime: 5, pin: '0042' },
      rateLimit: { maxHits: 6 },
    });
  });

  test('counts empty text as unset, and takes list items by index', () => {
    const { APP_PORTS, ...rest } = needed;
    expect(build({ ...rest, APP_HTTP_IDLE_TIME: '', APP_PORTS_0: '1', APP_PORTS_1: '2' }).buildSync().value).toEqual(
      least,
    );
  });

  test("converts a file's values, and keeps a number's text", () => {
    sandbox();
    const config = build({})
      .withFile(file('c.yaml', 'http: {maxConns: "4", secure: no, pin: 1.10}\nlog:\nports: [1, 2]\n'))
      .buildSync();
    expect(config.value).toEqual({ ...least, http: { ...least.http, pin: '1.10' } });
  });

  test('warns of strays instead of failing', () => {
    const config = build({ ...needed, APP_SERVICE_HOST: 'h', APP_HTTP_MAX_CONNS_80_TCP: 'x' })
      .withCli({ argv: ['--help', '--http.secur=1'] })
      .buildSync();
    expect([config.value, config.get('help')]).toEqual([least, true]);
    const { warnings } = config.status();
    expect(warnings.map(({ origin }) => origin?.location).sort()).toEqual([
      '--help',
      '--http.secur',
      'APP_HTTP_MAX_CONNS_80_TCP',
      'APP_SERVICE_HOST',
    ]);
    expect(warnings.find(({ key }) => key === 'http.secur')?.message).toContain('http.secure');
  });

  test('lists every problem with its origin or its mend', async () => {
    const error = await failure(() => build({ APP_HTTP_MAX_CONNS: '0', APP_PORTS: '1,x' }).build());
    expect(error.issues.map(({ key, origin }) => `${key} ${origin?.location}`).sort()).toEqual([
      'http.maxConns APP_HTTP_MAX_CONNS',
      'http.secure undefined',
      'ports.1 APP_PORTS',
    ]);
    expect(error.message).toMatch(/http\.secure .* set it as APP_HTTP_SECURE/);
  });

  test("fails on a file's unknown key", async () => {
    const error = await failure(() => build(needed).withDefaults({ typo: 1 }).build());
    expect(error.issues).toMatchObject([{ key: 'typo', origin: { source: 'defaults-2' } }]);
  });

  test('serves unmarshal for a configuration that has no schema', () => {
    expect(withVariables({}, needed).buildSync().unmarshal(schema)).toEqual(least);
  });
});

test.each([
  [
    'zod',
    z.object({
      a: z.union([z.number(), z.literal('auto')]),
      b: z.union([z.number(), z.string()]),
      c: z.bigint(),
      d: z.literal([1, 2]),
    }),
  ],
  [
    'valibot',
    v.object({
      a: v.union([v.number(), v.literal('auto')]),
      b: v.union([v.number(), v.string()]),
      c: v.bigint(),
      d: v.picklist([1, 2]),
    }),
  ],
])('%s: text stays text only where a union takes it', (_, schema) => {
  const config = withVariables({}, { APP_A: '5', APP_B: '5', APP_C: '9007199254740993', APP_D: '2' })
    .withSchema(schema)
    .buildSync();
  expect(config.value).toEqual({ a: 5, b: '5', c: 9007199254740993n, d: 2 });
});

test('a schema that only complains still gets its types', () => {
  const validate = (input) =>
    typeof input.maxConns === 'number' ? { value: input } : { issues: [{ message: 'bad', path: ['maxConns'] }] };
  const config = withVariables({}, { APP_MAX_CONNS: '5' })
    .withSchema({ '~standard': { version: 1, vendor: 'own', validate } })
    .buildSync();
  expect(config.value).toEqual({ maxConns: 5 });
});

test("valibot's records and lists of objects are learned too", () => {
  const item = v.object({ maxAge: v.optional(v.number()) });
  const schema = v.object({ pools: v.record(v.string(), item), list: v.array(item) });
  const config = withVariables(
    { pools: { a: {} }, list: [{}] },
    { APP_POOLS_A_MAX_AGE: '1', APP_POOLS_B_MAX_AGE: '2', APP_LIST_0_MAX_AGE: '3' },
  )
    .withSchema(schema)
    .buildSync();
  expect(config.value).toEqual({ pools: { a: { maxAge: 1 }, b: { maxAge: 2 } }, list: [{ maxAge: 3 }] });
});

test('getters see transforms, toObject the data, and dropped keys stay readable', () => {
  const schema = z.object({ url: z.string().transform((text) => new URL(text)), n: z.number().default(1) });
  const config = createConfig().withDefaults({ url: 'http://a/', extra: 2 }).withSchema(schema).buildSync();
  expect([config.get('url'), config.value.url, config.get('extra')]).toEqual([
    new URL('http://a/'),
    new URL('http://a/'),
    2,
  ]);
  expect([config.toObject(), Object.isFrozen(config.value.url)]).toEqual([{ url: 'http://a/', extra: 2, n: 1 }, false]);
  config.set('n', 2);
  config.set('url', 'http://b/');
  expect(config.history({ limit: 2 }).map(({ changes }) => changes.map(({ key }) => key))).toEqual([['url'], ['n']]);
});

test('a schema for one key leaves the rest alone', async () => {
  const builder = withVariables({ other: 1 }, { APP_DB_MAIN_POOL_SIZE: '3' }).withSchema(jsonSchema(schemas.database), {
    at: 'db.main',
  });
  expect((await failure(() => builder.build())).issues).toMatchObject([
    { key: 'db.main.host', message: 'is required' },
  ]);
  const config = builder
    .withDefaults({ 'db.main.host': 'h' })
    .withSchema(jsonSchema(schemas.server), { at: 'server' })
    .buildSync();
  expect(config.value).toEqual({
    other: 1,
    db: { main: { host: 'h', poolSize: 3, ssl: false } },
    server: { host: 'localhost', port: 8080 },
  });
});

test.each([
  ['database', { host: 'h', port: 5432, timeout: '1h30m' }, { host: 'h', port: 70_000 }],
  ['server', { tls: { cert: 'c', key: 'k' }, timeout: 5 }, { timeout: 'soon' }],
  ['api', { baseUrl: 'https://example.com' }, { baseUrl: 'no url' }],
  ['featureFlags', { a: true, b: { percentage: 5, allow: ['u'] } }, { b: { percentage: 101 } }],
])('the ready document %s', async (name, good, bad) => {
  const build = (data) => createConfig().withDefaults(data).withSchema(jsonSchema(schemas[name])).build();
  expect((await build(good)).value).toMatchObject(good);
  expect((await failure(() => build(bad))).code).toBe('VALIDATION');
});

test('JSON Schema: draft 7, recursion, and a broken document', async () => {
  const node = {
    type: 'object',
    properties: {
      maxAge: { type: 'number' },
      next: { $ref: '#' },
      pair: { type: 'array', items: [{ type: 'number' }, { type: 'boolean' }] },
    },
  };
  const schema = jsonSchema({ $schema: 'http://json-schema.org/draft-07/schema#', ...node });
  expect(
    withVariables({}, { APP_NEXT_NEXT_MAX_AGE: '1', APP_PAIR: '1,1' }).withSchema(schema).buildSync().value,
  ).toEqual({ next: { next: { maxAge: 1 } }, pair: [1, true] });
  expect((await failure(() => jsonSchema({ type: 'nonsense' }))).code).toBe('USAGE');
});

test('validators refuse by message or by throwing, and all are heard', async () => {
  const builder = createConfig()
    .withDefaults({ min: 2, max: 1 })
    .withValidator((value) => (value.min > value.max ? 'min is above max' : undefined));
  const error = await failure(() => builder.withValidator(() => JSON.parse('{')).build());
  expect([error.code, error.issues.length, dump(error)]).toEqual([
    'VALIDATION',
    2,
    expect.stringContaining('min is above max'),
  ]);
});

test.each([
  [
    'an asynchronous schema',
    () =>
      createConfig()
        .withSchema(z.object({}).refine(async () => true))
        .build(),
  ],
  [
    'an asynchronous validator',
    () =>
      createConfig()
        .withValidator(async () => {})
        .build(),
  ],
  ['a bare JSON Schema', () => createConfig().withSchema({ type: 'object' })],
  ['two schemas for one key', () => createConfig().withSchema(z.object({})).withSchema(z.object({}))],
  [
    'two sources of one name',
    () => createConfig().withDefaults({}, { name: 'a' }).withDefaults({}, { name: 'a' }).build(),
  ],
  [
    'an asynchronous source in buildSync',
    () =>
      createConfig()
        .withSource({ name: 's', load: async () => ({}) })
        .buildSync(),
  ],
  ['an unknown limit', () => createConfig().withLimits({ maxSize: 1 })],
])('%s is a usage error', async (_, action) => expect((await failure(action)).code).toBe('USAGE'));

const branches = (library) => [
  library.object({ kind: library.literal('a'), n: library.number() }),
  library.object({ kind: library.literal('b'), n: library.string() }),
];

test.each([
  ['a valibot fallback', v.object({ n: v.fallback(v.number(), 3) }), { N: '5' }, { n: 5 }],
  ['a zod 3 catch', z3.object({ n: z3.number().catch(3) }), { N: '5' }, { n: 5 }],
  [
    'zod 3 coercion',
    z3.object({ on: z3.coerce.boolean(), n: z3.coerce.number().default(7) }),
    { ON: 'false', N: '' },
    { on: false, n: 7 },
  ],
  [
    'a transform of text',
    v.object({
      n: v.pipe(
        v.string(),
        v.transform((text) => text.length),
      ),
    }),
    { N: '55' },
    { n: 2 },
  ],
  [
    'a preprocessor',
    z.object({
      on: z.preprocess((text) => text === 'true', z.boolean()),
      l: z.preprocess((text) => text.split(';'), z.array(z.string())),
    }),
    { ON: 'true', L: 'a;b' },
    { on: true, l: ['a', 'b'] },
  ],
  [
    'an optional valibot map',
    v.object({ db: v.optional(v.object({ host: v.string() })) }),
    { DB_HOST: 'x', DB: 'x' },
    { db: { host: 'x' } },
  ],
  [
    'an optional zod/mini map',
    mini.object({ db: mini.optional(mini.object({ host: mini.string().check(mini.minLength(1)) })) }),
    { DB_HOST: 'x' },
    { db: { host: 'x' } },
  ],
  [
    'a boolean or a map',
    z.object({ tls: z.union([z.boolean(), z.object({ cert: z.string() })]).default(false) }),
    { TLS: 'true' },
    { tls: true },
  ],
  [
    'a valibot boolean or map',
    v.object({ tls: v.optional(v.union([v.boolean(), v.object({ cert: v.string() })])) }),
    { TLS: 'true' },
    { tls: true },
  ],
  ['a zod union of maps', z.object({ u: z.union(branches(z)) }), { U_KIND: 'a', U_N: '1' }, { u: { kind: 'a', n: 1 } }],
  [
    'a zod 3 union of maps',
    z3.object({ u: z3.union(branches(z3)) }),
    { U_KIND: 'a', U_N: '1' },
    { u: { kind: 'a', n: 1 } },
  ],
  [
    'a valibot union of maps',
    v.object({ u: v.union(branches(v)) }),
    { U_KIND: 'a', U_N: '1' },
    { u: { kind: 'a', n: 1 } },
  ],
  [
    'a record of listed keys',
    z.object({ limits: z.record(z.enum(['freeTier']), z.number()) }),
    { LIMITS_FREE_TIER: '1' },
    { limits: { freeTier: 1 } },
  ],
  ['empty text for a duration', jsonSchema(schemas.server), { TIMEOUT: '' }, { host: 'localhost', port: 8080 }],
])('%s gets its variables, with a prefix and without', (_, schema, env, expected) => {
  expect(createConfig().withEnv({ env }).withSchema(schema).buildSync().value).toEqual(expected);
  const prefixed = Object.fromEntries(
    Object.entries(env)
      .filter(([name]) => name !== 'DB')
      .map(([name, text]) => [`APP_${name}`, text]),
  );
  expect(withVariables({}, prefixed).withSchema(schema).buildSync().value).toEqual(expected);
});

test('strays and *_FILE variables fail no valid configuration', () => {
  sandbox();
  const schema = v.object({
    level: v.optional(v.picklist(['a'])),
    api: v.picklist(['1.2']),
    log: v.object({ file: v.string() }),
    db: v.optional(v.object({ host: v.string() })),
  });
  const env = { APP_LEVEL_X: '1', APP_LOG_FILE: 'later.log', APP_DB_OTHER: 'x' };
  const config = createConfig()
    .withFile(file('c.yaml', 'api: 1.2'))
    .withEnv({ prefix: 'APP', files: true, env })
    .withSchema(schema)
    .buildSync();
  expect([config.value, config.status().warnings.length]).toEqual([{ api: '1.2', log: { file: 'later.log' } }, 2]);
});

test('a transform that throws fails validation', async () => {
  const schema = z.object({ url: z.string().transform((text) => new URL(text)) });
  expect(await failure(() => createConfig().withDefaults({ url: 'x' }).withSchema(schema).build())).toMatchObject({
    code: 'VALIDATION',
    message: expect.stringContaining('Invalid URL'),
  });
});
