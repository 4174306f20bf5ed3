import { spawn } from 'node:child_process';
import { onTestFinished } from 'vitest';
import { until } from '../support/sandbox.js';

const LIBRARY = new URL('../../dist/index.js', import.meta.url).href;

/** Runs a script on the built package. It has `hexconf`, and `asked`, which resolves when the test calls `ask`. */
export function runChild(script: string) {
  const source = `import * as hexconf from '${LIBRARY}';
    const asked = new Promise((resolve) => process.once('SIGUSR2', resolve));
    ${script}`;
  const child = spawn(process.execPath, ['--input-type=module', '--eval', source]);
  onTestFinished(() => void child.kill('SIGKILL'));
  let output = '';
  let ended = false;
  for (const stream of [child.stdout, child.stderr]) {
    stream.on('data', (chunk) => {
      output += chunk;
    });
  }
  child.on('close', () => {
    ended = true;
  });
  const waitFor = (holds: () => boolean): Promise<unknown> =>
    until(holds).catch((cause) => Promise.reject(new Error(`The child is stuck. It printed:\n${output}`, { cause })));
  return {
    printed: (text: string) => waitFor(() => output.includes(text)),
    ask: () => child.kill('SIGUSR2'),
    /** What it printed, once it has exited by itself. */
    async exit() {
      await waitFor(() => ended);
      return { code: child.exitCode, output };
    },
  };
}

/** A process that watches the source which `call` adds, prints `ready` and `stale`, and closes when asked. */
export function watchingChild(call: string, options: object) {
  return runChild(`
    const config = await hexconf.createConfig().${call}(${JSON.stringify(options)}).watch().build();
    config.onError(() => {});
    const check = setInterval(() => {
      if (config.status().sources.some(({ state }) => state === 'stale')) console.log('stale'), clearInterval(check);
    }, 5);
    console.log('ready');
    await asked;
    clearInterval(check);
    await config.close();
    console.log('closed');`);
}
