import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { inspect } from 'node:util';
import { expect, onTestFinished, vi } from 'vitest';
import { ConfigError } from '../../src/domain/errors.js';

/** Makes a fresh folder the working directory until the test ends, and returns its path. */
export function sandbox() {
  const home = process.cwd();
  const folder = fs.realpathSync(fs.mkdtempSync(path.join(os.tmpdir(), 'hexconf-')));
  process.chdir(folder);
  onTestFinished(() => {
    process.chdir(home);
    fs.rmSync(folder, { recursive: true, force: true });
  });
  return folder;
}

/** Writes a file, with its folders, and returns its name. */
export function file(name: string, content: string | Uint8Array) {
  fs.mkdirSync(path.dirname(name), { recursive: true });
  fs.writeFileSync(name, content);
  return name;
}

export const read = (name: string) => fs.readFileSync(name, 'utf8');

/** Waits until the condition holds. */
export const until = (holds: () => unknown, timeout = 20_000) => vi.waitUntil(holds, { timeout, interval: 5 });

/** The ConfigError that the action throws or rejects with. */
export async function failure(action: () => unknown) {
  const thrown = await (async () => action())().then(
    () => expect.fail('expected a ConfigError, but it succeeded'),
    (error) => error,
  );
  if (!(thrown instanceof ConfigError)) throw thrown;
  return thrown;
}

/** All that a log could show of a value. */
export const dump = (value: unknown) =>
  inspect(value, { depth: 20 }) + JSON.stringify(value, (_, item) => (typeof item === 'bigint' ? String(item) : item));

/** Closes the configuration when the test ends. */
export function closing<T extends { close(): unknown }>(config: T) {
  onTestFinished(async () => void (await config.close()));
  return config;
}
