import { execFileSync } from 'node:child_process';
import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
export const ROOT = path.join(import.meta.dirname, '../..');

/** Runs a command to its end, free of the npm script that started the tests, and gives its output. */
export function run(command: string, args: string[], cwd: string) {
  const env = Object.fromEntries(
    Object.entries(process.env).filter(
      ([name]) => !/^(npm_(?!config_(cache|registry|userconfig))|NODE_PATH|FORCE_COLOR)/.test(name),
    ),
  );
  return execFileSync(command, args, { cwd, env, encoding: 'utf8', stdio: 'pipe' });
}

/** A copy of the checkout's files, as they are now, and these ignored folders. */
export function copyCheckout(to: string, also: string[] = []) {
  const names = run('git', ['ls-files', '--cached', '--others', '--exclude-standard'], ROOT).trim().split('\n');
  for (const name of [...names, ...also].filter((each) => fs.existsSync(path.join(ROOT, each)))) {
    fs.cpSync(path.join(ROOT, name), path.join(to, name), { recursive: true });
  }
}

export function emptyProject() {
  const folder = fs.realpathSync(fs.mkdtempSync(path.join(os.tmpdir(), 'hexconf-app-')));
  fs.writeFileSync(path.join(folder, 'package.json'), '{"private":true}');
  return folder;
}

export const install = (folder: string, ...packages: string[]) =>
  run('npm', ['install', '--prefer-offline', '--no-audit', '--no-fund', ...packages], folder);

/** A new project outside the checkout, with the packed build and these packages installed. The caller removes it. */
export function installPacked(...packages: string[]) {
  const folder = emptyProject();
  // Packed from a copy, since packing may run `prepare`, and other tests are using dist/.
  const copy = path.join(folder, 'copy');
  copyCheckout(copy, ['dist']);
  run('npm', ['pkg', 'delete', 'scripts.prepare'], copy);
  fs.renameSync(path.join(copy, run('npm', ['pack', '--silent'], copy).trim()), path.join(folder, 'hexconf.tgz'));
  fs.rmSync(copy, { recursive: true });
  install(folder, './hexconf.tgz', ...packages);
  return folder;
}
