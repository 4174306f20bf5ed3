// Fails if an import in src/ points outward. Usage: node scripts/check-imports.mjs [SOURCE_FOLDER]
import fs from 'node:fs';
import path from 'node:path';
import ts from 'typescript';

/** What each part of src/ may import. `.` is the entry points; `packages` is anything outside the project. */
const ALLOWED = {
  domain: ['domain'],
  ports: ['ports', 'domain'],
  service: ['service', 'ports', 'domain'],
  adapters: ['adapters', 'ports', 'domain', 'packages'],
  builder: ['builder', 'service', 'adapters', 'ports', 'domain'],
  bin: ['bin', '.', 'packages'],
  '.': ['builder', 'service', 'adapters', 'ports', 'domain'],
};
const PURE = ['domain', 'ports', 'service'];

const root = process.argv[2] ?? 'src';
const partOf = (file) => (file.includes(path.sep) ? file.split(path.sep)[0] : '.');
const faults = [];
const files = fs.readdirSync(root, { recursive: true }).filter((name) => name.endsWith('.ts'));

for (const file of files) {
  const text = fs.readFileSync(path.join(root, file), 'utf8');
  for (const { fileName } of ts.preProcessFile(text, true, true).importedFiles) {
    const target = fileName.startsWith('.') ? partOf(path.join(path.dirname(file), fileName)) : 'packages';
    if (!ALLOWED[partOf(file)]?.includes(target)) faults.push(`${file} imports ${fileName}`);
  }
  const host =
    PURE.includes(partOf(file)) && /^(?!\s*(?:\/?\*|\/\/)).*?\b(process\.[a-z]|console\.[a-z]|fetch\()/m.exec(text);
  if (host) faults.push(`${file} reaches the host by ${host[1]}…`);
}

console.log(faults.length > 0 ? faults.join('\n') : `Imports point inward in all ${files.length} files.`);
process.exitCode = faults.length > 0 ? 1 : 0;
