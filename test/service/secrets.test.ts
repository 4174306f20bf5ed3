import fc from 'fast-check';
import * as v from 'valibot';
import { expect, test } from 'vitest';
import { z } from 'zod';
import { createConfig } from '../../src/index.js';
import { jsonSchema } from '../../src/json-schema.js';
import { puppet, SEED, withVariables } from '../support/layers.js';
import { dump, failure, file, sandbox } from '../support/sandbox.js';

const masked = (data, builder = createConfig()) => builder.withDefaults(data).buildSync().toObject({ redact: true });

test.each([
  'password',
  'dbPassword',
  'DB_PASS',
  'passphrase',
  'client-secret',
  'secrets',
  'authToken',
  'credentials',
  'apiKey',
  'APIKey',
  'apikey',
  'aws_access_key',
  'privateKey',
])('%s is a secret, unless it is a boolean', (key) =>
  expect([masked({ [key]: 'x' }), masked({ [key]: true })]).toEqual([{ [key]: '[redacted]' }, { [key]: true }]),
);

test.each(['max_tokens', 'bypass', 'passwordLength', 'key', 'sortKey', 'tokenUrl'])('%s is none', (key) => {
  expect(masked({ [key]: 'x' })).toEqual({ [key]: 'x' });
});

test.each([
  ['postgres://u:p@h/db', 'postgres://u:[redacted]@h/db'],
  ['redis://:p@ss@h:6379', 'redis://:[redacted]@h:6379'],
  ['amqp://u:a/b@h', 'amqp://u:[redacted]@h'],
  ['amqp://u:1234@h', 'amqp://u:[redacted]@h'],
  ['https://h/?access_token=t&a=1', 'https://h/?access_token=[redacted]&a=1'],
  ['http://h:8080/a@b', 'http://h:8080/a@b'],
  ['http://[::1]:80/', 'http://[::1]:80/'],
  ['Server=h;Password=p', '[redacted]'],
  ['{"password":"p"}', '[redacted]'],
])('%s shows as %s', (url, shown) => expect(masked({ list: [url] })).toEqual({ list: [shown] }));

test('patterns cover subtrees, with wildcards', () => {
  const builder = createConfig().withSecrets(['vault', 'db.*.dsn', '**.*_salt']);
  expect(
    masked({ vault: { a: { b: 1 } }, vaulted: 1, db: { x: { dsn: 1, n: 1 } }, a: { b: { pw_salt: 1 } } }, builder),
  ).toEqual({
    vault: { a: { b: '[redacted]' } },
    vaulted: 1,
    db: { x: { dsn: '[redacted]', n: 1 } },
    a: { b: { pw_salt: '[redacted]' } },
  });
});

test("a secret shows through no variable's guessed key, and no value that overrides it", () => {
  const config = withVariables({}, { APP_SIGNING_SALT: 'canary', APP_STRIPE_API_KEY: 'canary', APP_DSN: 'canary' })
    .withDefaults({ dsn: 'canary' }, { secret: true })
    .withSecrets(['signingSalt'])
    .buildSync();
  expect([config.get('signingSalt'), config.explain('dsn', { reveal: true })?.value]).toEqual(['canary', 'canary']);
  expect(dump([config, config.explain('dsn'), config.explain('signingSalt')])).not.toContain('canary');
});

test('what a schema builds from a secret is secret', () => {
  const schema = z
    .object({ password: z.string(), url: z.string().transform((text) => new URL(text)) })
    .transform((value) => ({ ...value, header: `Basic ${value.password}` }));
  const config = createConfig()
    .withDefaults({ password: 'canary-1', url: 'http://u:canary-2@h/' })
    .withSchema(schema)
    .buildSync();
  expect(dump([config, config.explain('url'), config.explain('header'), config.history()])).not.toContain('canary');
});

test("a source's or listener's own error is masked, its cause too", async () => {
  const source = puppet('s', { token: 'canary-1' });
  const config = await createConfig().withSource(source).build();
  const errors = [];
  config.onError((error) => errors.push(error));
  config.onChange(({ current }) => JSON.parse(current.getString('token')));
  config.set('n', 1);
  source.content = Object.assign(new Error('canary-1 at redis://u:canary-2@h', { cause: 'canary-3' }), {
    headers: 'canary-4',
  });
  errors.push(await failure(() => config.reload()));
  expect(errors).toHaveLength(2);
  expect(dump([errors, config.status()])).not.toContain('canary');
});

test('a planted secret shows in no error, dump or event', async () => {
  sandbox();
  const number = { type: 'number', writeOnly: true };
  const ways = {
    name: ['password', (builder) => builder],
    pattern: ['pin', (builder) => builder.withSecrets(['db.pin'])],
    source: ['pin', (builder) => builder, { secret: true }],
    zod: [
      'pin',
      (builder) => builder.withSchema(z.object({ db: z.object({ pin: z.string().meta({ secret: true }) }) })),
    ],
    jsonSchema: [
      'pin',
      (builder) =>
        builder.withSchema(jsonSchema({ properties: { db: { properties: { pin: { ...number, type: 'string' } } } } })),
    ],
  };
  const formats = {
    yaml: (key, text) => `db:\n  ${key}: ${text}\ncopy: "x\${db.${key}}"\n`,
    json: (key, text) => `{"db":{"${key}":${text}},"copy":"\${db}"}`,
    toml: (key, text) => `copy = "\${db.${key}}"\n[db]\n${key} = ${text}\n`,
  };
  const secret = fc
    .string({ unit: fc.constantFrom('a', 'Z', '"', '\\', ' ', '.', '(', 'é'), maxLength: 6 })
    .map((text) => `canary${text}9`);
  await fc.assert(
    fc.asyncProperty(
      fc.constantFrom(...Object.values(ways)),
      fc.constantFrom(...Object.keys(formats)),
      secret,
      async ([key, mark, options], format, text) => {
        const save = (value) => file(`c.${format}`, formats[format](key, JSON.stringify(value)));
        const builder = mark(
          createConfig()
            .withDefaults({ db: { [key]: `${text}-low` } })
            .withFile(save(text), options)
            .withInterpolation(),
        );
        const config = await builder.build();
        save(`${text}-next`);
        const event = await config.reload();
        expect(event.changes.find((change) => change.key === `db.${key}`).newValue).toBe(`${text}-next`);
        const errors = await Promise.all([
          failure(() => config.getInt(`db.${key}`)),
          failure(() => config.getBoolean('copy')),
          failure(() => config.unmarshal('db', v.object({ [key]: v.picklist(['a']) }))),
          failure(() => builder.withValidator((value) => `refused ${JSON.stringify(value)}`).build()),
        ]);
        const views = [
          config,
          config.sub('db'),
          config.snapshot(),
          config.status(),
          config.history(),
          config.toObject({ redact: true }),
        ];
        expect(
          dump([errors, views, event, event.changes, config.explain(`db.${key}`), config.explain('copy')]),
        ).not.toContain('canary');
      },
    ),
    { ...SEED, numRuns: 100 },
  );
});

test.each([
  'pg://u:12#canary@h/d',
  'pg://u:12/canary@h',
  'pg://u:a@canary/c@h',
  'u:canary@tcp(h:3306)/db',
  'Server=x;Password = canary',
])('%s is masked', (url) => {
  expect(dump(masked({ url }))).not.toContain('canary');
});

test('a secret stays one when a schema renames, encodes or quotes a piece of it', async () => {
  const basic = z.object({ password: z.string() }).transform(({ password }) => btoa(password));
  const schema = z
    .object({ pinSecret: z.number(), auth: basic, piped: z.string().pipe(z.string().meta({ secret: true })) })
    .transform(({ pinSecret, ...rest }) => ({ ...rest, pin: pinSecret }));
  const config = createConfig()
    .withDefaults({ pinSecret: 123_456, auth: { password: 'p' }, piped: 'p' })
    .withSchema(schema)
    .buildSync();
  expect(['pin', 'auth', 'piped'].map((key) => config.explain(key)?.value)).toEqual(Array(3).fill('[redacted]'));
  const parsing = createConfig()
    .withDefaults({ credentials: '{"k": canary0canary1canary2}' })
    .withSchema(v.object({ credentials: v.pipe(v.string(), v.parseJson()) }));
  expect(dump(await failure(() => parsing.build()))).not.toContain('canary');
});
