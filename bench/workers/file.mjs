import assert from 'node:assert/strict';
import fs from 'node:fs';
import { createConfig } from 'hexconf';
import { percentile, report } from './figures.mjs';

const [way, file] = process.argv.slice(2);
const text = fs.readFileSync(file, 'utf8');
const changes = (await createConfig().withFile(file).watch().build()).changes();
const times = [];

for (let n = 0; n < 40; n++) {
  const start = performance.now();
  fs.writeFileSync(way === 'in place' ? file : `${file}.next`, `${text}n: ${n}\n`);
  if (way !== 'in place') fs.renameSync(`${file}.next`, file);
  assert.equal((await changes.next()).value.current.get('n'), n);
  times.push(performance.now() - start);
}
report({ ms: percentile(times, 0.5) });
