import assert from 'node:assert/strict';
import fs from 'node:fs';
import path from 'node:path';
import { percentile, report } from './figures.mjs';

const [subject, file] = process.argv.slice(2);
const names = Array.from({ length: 100 }, (_, i) => `s${Math.floor(i / 25)}.g${Math.floor(i / 5) % 5}.k${i % 5}`);
// As the literals of a program are: flat and interned.
const interned = (list) => Object.keys(Object.fromEntries(list.map((name) => [name, 0])));
const keys = interned(subject.includes('absent') ? names.map((name) => `${name}x`) : names);
const hexconf = async (at) => (await import('hexconf')).createConfig().withFile(file, { at }).buildSync();

async function reader() {
  if (subject === 'Map.get') {
    const map = new Map(keys.map((key, i) => [key, i]));
    return (key) => map.get(key);
  }
  if (subject.startsWith('get')) {
    const config = subject.includes('sub') ? (await hexconf('part')).sub('part') : await hexconf();
    if (subject === 'get') return (key) => config.get(key);
    return subject.includes('absent') ? (key, i) => config.getInt(key, i) : (key) => config.getInt(key);
  }
  process.env.NODE_CONFIG_DIR = path.dirname(file);
  const { default: library } = await import(subject === 'node-config' ? 'config' : subject);
  const make = {
    'node-config': () => library,
    convict: () => library(JSON.parse(fs.readFileSync(file, 'utf8'))),
    nconf: () => library.file({ file, logicalSeparator: '.' }),
  };
  const config = make[subject]();
  return (key) => config.get(key);
}

const read = await reader();
const passes = /^(get|Map)/.test(subject) ? 5000 : 200;

function batch() {
  let wrong = 0;
  const start = performance.now();
  for (let pass = 0; pass < passes; pass++) for (let i = 0; i < 100; i++) if (read(keys[i], i) !== i) wrong++;
  const ns = ((performance.now() - start) * 1e6) / (passes * 100);
  assert.equal(wrong, 0);
  return ns;
}

report({ ns: percentile(Array.from({ length: 20 }, batch).slice(5), 0.5) });
