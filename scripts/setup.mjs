// Installs what the lock file names, unless that is done, and builds. Every npm script starts here, so a fresh clone just works.
// With a folder as its argument, it only installs there.
import { execSync } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';

const folder = path.resolve(import.meta.dirname, '..', process.argv[2] ?? '.');

function read(name) {
  const file = path.join(folder, name);
  return fs.existsSync(file) ? JSON.parse(fs.readFileSync(file, 'utf8')) : {};
}

const isThere = ([where, { version, optional }]) =>
  !where || optional || read(`${where}/package.json`).version === version;

if (!Object.entries(read('package-lock.json').packages ?? {}).every(isThere)) {
  // To stderr, since `npm pack` prints its result on stdout.
  execSync('npm ci --include=dev --ignore-scripts --no-audit --no-fund', { cwd: folder, stdio: ['ignore', 2, 2] });
}
if (!process.argv[2]) await import('./build.mjs');
