import fs from 'node:fs';
import path from 'node:path';
import { buildSync } from 'esbuild';
import { afterAll, beforeAll, expect, onTestFinished, test } from 'vitest';
import { copyCheckout, emptyProject, install, installPacked, run } from '../support/installed.js';
import { ROOT } from '../support/program.js';
import { file, sandbox } from '../support/sandbox.js';

let app: string;
const smoke = (folder) =>
  file(path.join(folder, 'smoke.mjs'), fs.readFileSync(path.join(import.meta.dirname, 'smoke.mjs')));
const node = (code) => run(process.execPath, [file(path.join(app, 'try.cjs'), code)], app);
const tool = (name, ...args) => run(path.join(ROOT, 'node_modules/.bin', name), args, app);

beforeAll(() => {
  app = installPacked();
});
afterAll(() => fs.rmSync(app, { recursive: true }));

test('the tarball works', () => expect(run(process.execPath, [smoke(app)], app)).toBe('ok\n'));

test('require works, and no package loads before it is used', () => {
  const loaded =
    "console.log([...new Set(Object.keys(require.cache).map((name) => name.split('node_modules/')[1]?.split('/')[0]))].join())";
  const read = (name) =>
    `createConfig().withFile('${file(path.join(app, name), '{}')}').withEnv().withCli().buildSync()`;
  expect(
    node(`const { createConfig } = require('hexconf'); ${read('e.json')}; ${loaded}; ${read('e.yaml')}; ${loaded}`),
  ).toBe(',hexconf\n,hexconf,yaml\n');
  expect(fs.readFileSync(path.join(app, 'node_modules/hexconf/dist/index.js'), 'utf8')).not.toMatch(
    /^import .*["'](?!node:)[^"']+["'];$/m,
  );
});

test.each([
  ['etcd3', "withEtcd({ endpoints: ['127.0.0.1:1'], prefix: 'a/', optional: true })"],
  ['ioredis', "withRedis({ url: 'redis://127.0.0.1:1', prefix: 'a:', optional: true })"],
])('without %s, the error says what to install', (peer, call) => {
  expect(
    node(`require('hexconf').createConfig().${call}.build().catch((error) => console.log(error.message))`),
  ).toContain(`npm install ${peer}`);
});

test.each([
  ['esm', 'out.mjs'],
  ['cjs', 'out.cjs'],
])('an esbuild bundle (%s) needs no node_modules', (format, name) => {
  const outfile = path.join(sandbox(), name);
  const { warnings } = buildSync({
    entryPoints: [smoke(app)],
    bundle: true,
    minify: true,
    platform: 'node',
    format,
    outfile,
  });
  expect([warnings, run(process.execPath, [outfile], '.')]).toEqual([[], 'ok\n']);
});

test('publint and attw are clean', () => {
  expect(tool('publint', '--strict', 'hexconf.tgz')).toContain('All good');
  expect(tool('attw', 'hexconf.tgz')).toContain('No problems');
});

test('a git URL installs and builds', { timeout: 300_000 }, () => {
  const [repository, folder] = [sandbox(), emptyProject()];
  onTestFinished(() => fs.rmSync(folder, { recursive: true }));
  copyCheckout(repository);
  const commit = [
    '-c',
    'user.name=test',
    '-c',
    'user.email=test@example.com',
    '-c',
    'commit.gpgsign=false',
    'commit',
    '-qm',
    'Copy',
  ];
  for (const args of [['init', '-q'], ['add', '.'], commit]) run('git', args, repository);
  install(folder, `git+file://${repository}`);
  expect(run(process.execPath, [smoke(folder)], folder)).toBe('ok\n');
});
