// Installs what the lock file names, unless that is done, and builds. Every npm script starts here, so a fresh clone just works.
import { execSync } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';

const folder = path.resolve(import.meta.dirname, '..', process.argv[2] ?? '.');
const installed = fs.statSync(path.join(folder, 'node_modules/.package-lock.json'), { throwIfNoEntry: false });
const wanted = fs.statSync(path.join(folder, 'package-lock.json'));

if (!installed || installed.mtimeMs < wanted.mtimeMs) {
  execSync('npm ci --include=dev --ignore-scripts --no-audit --no-fund', { cwd: folder, stdio: 'inherit' });
}
if (!process.argv[2]) await import('./build.mjs');
