// Bundles the source, since each further file that Node must resolve slows a service's start, and emits declarations.
import { execFileSync } from 'node:child_process';
import fs from 'node:fs';
import { createRequire } from 'node:module';
import path from 'node:path';
import { build } from 'esbuild';

process.chdir(path.join(import.meta.dirname, '..'));

// esbuild would rename `require`; a user's bundler must find it as it is (see src/adapters/packages.ts).
const REQUIRE = 'require_as_written';

const { outputFiles } = await build({
  entryPoints: { index: 'src/index.ts', 'json-schema': 'src/json-schema.ts' },
  outdir: 'dist',
  bundle: true,
  splitting: true,
  packages: 'external',
  platform: 'node',
  format: 'esm',
  target: 'node20.19',
  define: { require: REQUIRE },
  write: false,
});
fs.mkdirSync('dist', { recursive: true });
for (const { path: file, text } of outputFiles) {
  fs.writeFileSync(file, text.replaceAll(REQUIRE, 'require'), { mode: text.startsWith('#!') ? 0o755 : 0o644 });
}

const tsc = createRequire(import.meta.url).resolve('typescript/bin/tsc');
execFileSync(process.execPath, [tsc, '--noCheck'], { stdio: 'inherit' });
