import {
  type ConfigError,
  type ConfigReader,
  type ConfigurationService,
  createConfig,
  createLayer,
  fileSource,
  type Layer,
  type WriteOptions,
} from '../index.js';
import { builderFor, misuse, type Options, using } from './sources.js';
import { complain, count } from './terminal.js';
import { printChanges } from './write.js';

type Entry = readonly [key: string, value: unknown];

export async function importFile(options: Options, path: string): Promise<void> {
  const { encoding } = options;
  const file = await readWhole(path, encoding);
  // With the file on top, the configuration is validated as it will be, also while the store is empty or half filled.
  const builder = (await builderFor(options)).withFile(path, {
    encoding,
    name: `import ${path}`,
    priority: Number.POSITIVE_INFINITY,
  });
  await using(builder.watch().build(), async (config) => {
    config.onError(() => {});
    const to = options.to ?? config.status().sources.findLast(({ name }) => name === 'etcd' || name === 'redis')?.name;
    if (to === undefined) throw misuse('import needs --etcd or --redis, or --to.');
    const entries = file.keys().map((key): Entry => [key, valueFor(file, key, options)]);
    const pruned = options.prune ? config.keys().filter((key) => !file.has(key) && isHeldBy(config, key, to)) : [];
    const all = [...entries, ...pruned.map((key): Entry => [key, undefined])];
    const where = { to, node: options.node };
    const { changes } = await config.preview(Object.fromEntries(all), where);
    if (!options.dryRun && changes.length > 0) await writeAll(config, all, where);
    printChanges(options, changes, []);
  });
}

/** The file's keys. They are read from beneath another key, where `_nodes` is not hidden. */
async function readWhole(path: string, encoding: string | undefined): Promise<ConfigReader> {
  const layer = (await fileSource(path, { encoding }).load(new AbortController().signal)) as Layer;
  const entries = [...layer.entries()].map((entry) =>
    'key' in entry ? { ...entry, key: [path, ...entry.key] } : entry,
  );
  const config = await createConfig()
    .withSource({ name: path, load: () => createLayer(entries) })
    .build();
  return config.has([path]) ? config.sub([path]) : config;
}

/** A store of text has no null, so null means absent; and it keeps a number as written, since `1.10` may be a version. */
function valueFor(file: ConfigReader, key: string, options: Options): unknown {
  const value = file.get(key);
  if (options.key !== undefined) return value;
  return typeof value === 'number' && Number(file.getString(key)) === value
    ? file.getString(key)
    : (value ?? undefined);
}

function isHeldBy(config: ConfigReader, key: string, source: string): boolean {
  const found = config.explain(key);
  return found !== undefined && [found, ...found.overridden].some(({ origin }) => origin.source === source);
}

/** Writes at once where the store can take that, and otherwise in steps: etcd takes 128 keys in one transaction. */
async function writeAll(config: ConfigurationService, entries: readonly Entry[], where: WriteOptions): Promise<void> {
  let size = entries.length;
  for (let done = 0; done < entries.length; ) {
    try {
      await config.persist(Object.fromEntries(entries.slice(done, done + size)), where);
      done = Math.min(done + size, entries.length);
      if (size < entries.length) progress(done, entries.length);
    } catch (error) {
      const smaller = (error as ConfigError).code === 'LIMIT' && size > 1;
      if (!smaller && done > 0)
        complain(`\n${done} of ${count(entries.length, 'key')} were written. Run the import again to finish.`);
      if (!smaller) throw error;
      size = Math.min(128, Math.ceil(size / 2));
    }
  }
}

/** One line that a terminal overwrites, and a log gets each time. */
function progress(done: number, total: number): void {
  const line = `Wrote ${done} of ${count(total, 'key')}`;
  process.stderr.write(process.stderr.isTTY ? `\r${line}${done === total ? '\n' : ''}` : `${line}\n`);
}
