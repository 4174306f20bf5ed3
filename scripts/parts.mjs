// Node takes about a millisecond for each 30 KB of code that it loads, used or not. So the library is built as a core,
// and parts that load on their first call. The source knows nothing of this: in the core, each "door" below becomes a
// module of functions that load their part and pass the call on. A part takes the core's modules from the core.
import path from 'node:path';
import { build } from 'esbuild';

/** The doors of each part. They may export only functions, and classes that others use with `new` alone. */
const DOORS = {
  remote: ['adapters/etcd/etcd-source', 'adapters/redis/redis-source', 'adapters/http/http-source'],
  yaml: ['adapters/formats/yaml/read'],
  toml: ['adapters/formats/toml/read'],
  ini: ['adapters/formats/ini/read'],
  schemas: [
    'service/mounted-schema',
    'service/lessons',
    'service/unknown-keys',
    'service/unmarshal',
    'domain/schema-output',
  ],
  finding: [
    'adapters/file/discovery',
    'adapters/file/directory-source',
    'adapters/formats/dotenv',
    'domain/interpolation',
  ],
  watching: [
    'service/watching',
    'service/changes',
    'domain/patterns',
    'service/explanation',
    'service/problems',
    'domain/suggestion',
  ],
  writing: [
    ...['service/writer', 'adapters/file/save-config', 'adapters/file/replace-file'],
    ...['rewrite', 'respell', 'data', 'splice'].map((name) => `adapters/formats/${name}`),
    ...['json', 'yaml', 'toml', 'ini'].flatMap((format) =>
      ['revise', 'write'].map((job) => `adapters/formats/${format}/${job}`),
    ),
  ],
};

const idOf = (file) => path.relative('src', file).replaceAll(path.sep, '/').replace(/\.ts$/, '');
const partOf = (id) => Object.keys(DOORS).find((part) => DOORS[part].includes(id));
const specifier = (id) => JSON.stringify(path.resolve('src', `${id}.ts`));

/** A plugin that gives other text for the modules for which `text` has some. */
function replacing(text) {
  const load = async ({ path: file }) => {
    const contents = await text(idOf(file));
    return contents === undefined ? undefined : { contents, resolveDir: path.dirname(file) };
  };
  return { name: 'parts', setup: (bundler) => bundler.onLoad({ filter: /\.ts$/ }, load) };
}

async function exportsOf(id) {
  const { metafile } = await build({
    entryPoints: [`src/${id}.ts`],
    format: 'esm',
    write: false,
    metafile: true,
    logLevel: 'error',
  });
  return Object.values(metafile.outputs)[0].exports;
}

async function doorText(id) {
  const functions = (await exportsOf(id)).map(
    (name) => `export function ${name}(...args) { return enter(${partOf(id)}, '${id}', '${name}', args, new.target); }`,
  );
  return `import { enter, ${partOf(id)} } from 'parts';\n${functions.join('\n')}`;
}

/** The core's side: for each part, a function that loads it and hands it what it takes from the core. */
function loaderText(needs) {
  const imports = [];
  const loaders = Object.keys(DOORS).map((part) => {
    const modules = [...(needs[part] ?? [])].map(([id, names], i) => {
      imports.push(`import { ${names.map((name) => `${name} as ${part}${i}${name}`)} } from ${specifier(id)};`);
      return `'${id}': { ${names.map((name) => `${name}: ${part}${i}${name}`)} }`;
    });
    const file = `'./parts/${part}.cjs'`;
    return `let ${part}Part;
      export function ${part}() { return (${part}Part ??= lazyPackage(${file}, () => require(${file}))()({ ${modules} })); }`;
  });
  return `import { lazyPackage } from ${specifier('adapters/packages')};
    ${imports.join('\n')}
    ${loaders.join('\n')}
    export function enter(part, id, name, args, isNew) {
      const target = part()[id][name];
      return isNew ? new target(...args) : target(...args);
    }`;
}

/** Builds index.js and parts/*.cjs with `bundle`, which takes esbuild's options and gives its result. */
export async function bundleInParts(bundle) {
  const needs = {};
  const loader = {
    name: 'loader',
    setup(bundler) {
      bundler.onResolve({ filter: /^parts$/ }, () => ({ path: 'parts', namespace: 'build' }));
      bundler.onResolve({ filter: /^\.\/parts\// }, () => ({ external: true }));
      bundler.onLoad({ filter: /./, namespace: 'build' }, () => ({ contents: loaderText(needs), resolveDir: '.' }));
    },
  };
  const core = () =>
    bundle({ entryPoints: ['src/index.ts'], plugins: [loader, replacing((id) => partOf(id) && doorText(id))] });
  // The first build only tells which modules the core holds.
  const inCore = new Set(Object.keys((await core()).metafile.inputs).map(idOf));

  for (const [part, doors] of Object.entries(DOORS)) {
    needs[part] = new Map();
    const fromCore = async (id) => {
      if (doors.includes(id) || !(inCore.has(id) || partOf(id))) return undefined;
      const names = await exportsOf(id);
      needs[part].set(id, names);
      return names.map((name) => `export const ${name} = /* @__PURE__ */ take('${id}', '${name}');`).join('\n');
    };
    const imports = doors.map((id, i) => `import * as door${i} from ${specifier(id)};`);
    const { outputFiles } = await bundle({
      stdin: {
        contents: `${imports.join('\n')}\ndoors = { ${doors.map((id, i) => `'${id}': door${i}`)} };`,
        resolveDir: '.',
      },
      plugins: [replacing(fromCore)],
      outdir: undefined,
      outfile: `dist/parts/${part}.cjs`,
      banner: {
        js: "'use strict';\nmodule.exports = (core) => {\nconst take = (id, name) => core[id][name];\nlet doors;",
      },
      footer: { js: 'return doors;\n};' },
    });
    const taken = (id, name) => outputFiles[0].text.includes(`take("${id}", "${name}")`);
    const used = [...needs[part]].map(([id, names]) => [id, names.filter((name) => taken(id, name))]);
    needs[part] = new Map(used.filter(([, names]) => names.length > 0).sort());
  }
  await core();
}
