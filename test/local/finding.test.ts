import fs from 'node:fs';
import { pathToFileURL } from 'node:url';
import { beforeEach, describe, expect, onTestFinished, test, vi } from 'vitest';
import { defaultFolders } from '../../src/adapters/file/config-folders.js';
import { createConfig } from '../../src/index.js';
import { dump, failure, file, read, sandbox } from '../support/sandbox.js';

beforeEach(() => void sandbox());

describe('discovery', () => {
  test('layers base, profile and local from the first folder, each explained', async () => {
    file('two/app.YAML', 'a: 1\nb: 1\nc: 1\n');
    file('two/app.prod.ini', 'b = 2\nc = 2\n');
    file('two/app.local.json', '{"c":3}');
    file('one/app.local.json', '{"unseen":1}');
    file('three/app.yaml', 'unseen: 1\n');
    const config = await createConfig()
      .withDiscovery({ paths: ['one', 'two', 'three'], basename: 'app', profile: 'prod' })
      .build();
    expect(config.toObject()).toEqual({ a: 1, b: 2, c: 3 });
    expect(config.explain('c')?.overridden.map(({ origin }) => origin.location)).toEqual([
      'two/app.prod.ini:2',
      'two/app.YAML:3',
    ]);
  });

  test('writes to the highest file that exists', async () => {
    file('config/config.yaml', 'a: 1\n');
    await (await createConfig().withDiscovery().build()).persist({ a: 2 });
    expect(read('config/config.yaml')).toBe('a: 2\n');
  });

  test('a failure lists the places searched, and two extensions conflict', async () => {
    const builder = createConfig().withDiscovery({ paths: ['one', 'two'] });
    expect((await failure(() => builder.build())).message).toContain(`${process.cwd()}/one\n  ${process.cwd()}/two`);
    file('one/config.yaml', '');
    file('one/config.json', '');
    expect(await failure(() => builder.build())).toMatchObject({
      code: 'CONFLICT',
      message: expect.stringContaining('one/config.json and one/config.yaml'),
    });
  });

  test.each([
    ['linux', { HOME: '/h' }, ['/h/.config/app', '/etc/app']],
    ['linux', { HOME: '/h', XDG_CONFIG_HOME: '/x' }, ['/x/app', '/etc/app']],
    ['linux', { HOME: '/h', XDG_CONFIG_HOME: 'relative' }, ['/h/.config/app', '/etc/app']],
    ['darwin', { HOME: '/h' }, ['/h/Library/Application Support/app', '/h/.config/app', '/etc/app']],
    ['win32', { APPDATA: 'C:\\R', ProgramData: 'C:\\P' }, ['C:\\R\\app', 'C:\\P\\app']],
  ])('on %s with %j', (platform, env, folders) =>
    expect(defaultFolders('app', platform, env)).toEqual(['.', 'config', ...folders]),
  );
});

test('withConventions reads the profile, .env, variables and flags', async () => {
  const { argv } = process;
  onTestFinished(() => {
    process.argv = argv;
    vi.unstubAllEnvs();
  });
  process.argv = ['node', 'app', '--e=5'];
  for (const [name, text] of Object.entries({ NODE_ENV: 'stage', MY_APP_D: '4', XDG_CONFIG_HOME: process.cwd() }))
    vi.stubEnv(name, text);
  file('my-app/config.json', '{"a":1,"b":1,"c":1,"d":1,"e":1}');
  file('my-app/config.stage.json', '{"b":2}');
  file('.env', 'MY_APP_C=3\nMY_APP_D=3\n');
  expect((await createConfig().withConventions('my-app').build()).value).toEqual({ a: 1, b: 2, c: 3, d: 4, e: 5 });
  expect(process.env.MY_APP_C).toBeUndefined();
});

test('a directory drops one final newline, and skips hidden files and folders', () => {
  for (const [name, text] of Object.entries({
    'db-pool-size': '2\r\n',
    'tls.crt': 'a\n\n',
    '.hidden': 'x',
    'sub/key': 'x',
  }))
    file(`keys/${name}`, text);
  const config = createConfig()
    .withDefaults({ db: { poolSize: 1 } })
    .withDirectory('keys')
    .buildSync();
  expect([config.toObject(), config.explain('tls.crt')?.origin.location]).toEqual([
    { db: { poolSize: 2 }, tls: { crt: 'a\n' } },
    'keys/tls.crt',
  ]);
});

describe('*_FILE variables', () => {
  test('give a secret, unless the whole name is a key', () => {
    const env = { APP_DSN_FILE: file('dsn', 'canary\n'), APP_LOG_FILE: 'out.log' };
    const config = createConfig()
      .withDefaults({ log: { file: '' } })
      .withEnv({ prefix: 'APP', files: true, env })
      .buildSync();
    expect([config.toObject(), config.explain('dsn')]).toMatchObject([
      { dsn: 'canary', log: { file: 'out.log' } },
      { value: '[redacted]', origin: { location: 'APP_DSN_FILE' } },
    ]);
  });

  test('are read only when needed, and a missing file shows no value', async () => {
    const env = { SSL_CERT_FILE: 'absent', APP_PASSWORD_FILE: 'canary' };
    expect(createConfig().withEnv({ files: true, env }).buildSync().toObject()).toEqual({});
    const error = await failure(() => createConfig().withEnv({ prefix: 'APP', files: true, env }).build());
    expect([error.message.includes('APP_PASSWORD_FILE'), dump(error).includes('canary')]).toEqual([true, false]);
  });
});

test('a file may be a URL, is found after a change of folder, and is no folder', async () => {
  const config = await createConfig()
    .withFile(file('c.json', '{"a":1}'))
    .withFile(pathToFileURL(file('d.json', '{"b":1}')))
    .build();
  fs.mkdirSync('dir.json');
  expect((await failure(() => createConfig().withFile('dir.json', { optional: true }).build())).message).toContain(
    'is a folder',
  );
  process.chdir('dir.json');
  file('../c.json', '{"a":2}');
  await config.reload();
  expect(config.value).toEqual({ a: 2, b: 1 });
});
