// Runs the smoke test on the packed library, in other runtimes. They come from npm, into a temporary project.
import fs from 'node:fs';
import path from 'node:path';
import { install, installPacked, run } from '../test/support/installed.js';

const system = `${process.platform}-${process.arch}`;
const runtimes = [
  [`node-${system}@22`, 'bin/node'],
  [`node-${system}@24`, 'bin/node'],
  [`@oven/bun-${system.replace('arm64', 'aarch64')}`, 'bin/bun'],
];
const app = installPacked();

try {
  fs.copyFileSync(path.join(import.meta.dirname, '../test/package/smoke.mjs'), path.join(app, 'smoke.mjs'));
  for (const [i, [name, binary]] of runtimes.entries()) {
    install(app, '--no-bin-links', `runtime-${i}@npm:${name}`);
    const runtime = path.join(app, `node_modules/runtime-${i}`, binary);
    const [version, smoke] = [['--version'], ['smoke.mjs']].map((args) => run(runtime, args, app).trim());
    const answer = run(runtime, ['node_modules/hexconf/dist/hexconf.js', 'get', 'a', '-f', 'a.yaml'], app).trim();
    if (smoke !== 'ok' || answer !== '7') throw new Error(`${name} answered ${smoke} and ${answer}`);
    console.log(`${path.basename(binary)} ${version}: ok`);
  }
} finally {
  fs.rmSync(app, { recursive: true });
}
