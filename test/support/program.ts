import { spawn } from 'node:child_process';
import { once } from 'node:events';
import path from 'node:path';
import { pathToFileURL } from 'node:url';
import { onTestFinished } from 'vitest';
import { ROOT } from './installed.js';
import { until } from './sandbox.js';

export { ROOT };

/** Starts a program, which is killed when the test ends. */
export function start(command: string, args: string[], { env = {}, cwd = undefined as string | undefined } = {}) {
  const child = spawn(command, args, {
    cwd,
    env: { ...process.env, FORCE_COLOR: undefined, NO_COLOR: undefined, ...env },
  });
  onTestFinished(() => void child.kill('SIGKILL'));
  const output = { stdout: '', stderr: '' };
  for (const stream of ['stdout', 'stderr'] as const)
    child[stream].setEncoding('utf8').on('data', (text) => (output[stream] += text));
  const ended = once(child, 'close').then(([code]) => ({ code, ...output }));
  /** Waits for the output to match, and gives the match. */
  const says = (pattern: RegExp, timeout?: number) =>
    until(() => pattern.exec(output.stdout + output.stderr), timeout).catch(() => {
      throw new Error(`No ${pattern} in:\n${output.stdout}${output.stderr}`);
    }) as Promise<RegExpExecArray>;
  return { child, output, ended, says };
}

/** Starts a script in which `hexconf` is the built package. */
export function script(code: string, flags: string[] = []) {
  const entry = pathToFileURL(path.join(ROOT, 'dist/index.js'));
  return start(process.execPath, [
    ...flags,
    '--input-type=module',
    '-e',
    `import * as hexconf from '${entry}';\n${code}`,
  ]);
}
