import { isDeepStrictEqual } from 'node:util';
import {
  type ConfigError,
  type ConfigIssue,
  type ConfigObject,
  type ConfigurationService,
  type Explanation,
  type Format,
  parsers,
} from '../index.js';
import { builderFor, misuse, type Options, using } from './sources.js';
import { type Cell, complain, count, display, place, print, printData, printTable, toJson } from './terminal.js';

async function reading(options: Options, action: (config: ConfigurationService) => void): Promise<void> {
  await using((await builderFor(options)).build(), (config) => {
    // An optional or cached source may be down, and then this is not the whole truth.
    for (const { name, state, error } of config.status().sources)
      if (error) complain(`warning: ${name} is ${state}: ${error.message}`, 'yellow');
    action(config);
  });
}

function explanation(config: ConfigurationService, key: string, reveal: boolean | undefined): Explanation {
  const found = config.explain(key, { reveal });
  if (found) return found;
  try {
    config.getString(key);
  } catch (error) {
    // The getter's error names the nearest key; its advice is for programs.
    (error as ConfigError).message = (error as ConfigError).message.replace(/ (?:Otherwise|Either) set it .*/s, '');
    throw error;
  }
  throw misuse('Name a key.');
}

function leavesOf(config: ConfigurationService, key: string, reveal: boolean | undefined): Explanation[] {
  return config
    .sub(key)
    .keys()
    .map((leaf) => explanation(config, key ? `${key}.${leaf}` : leaf, reveal));
}

export function show(options: Options, key = ''): Promise<void> {
  const { reveal, format } = options;
  return reading(options, (config) => {
    const whole = explanation(config, key, reveal);
    const leaves = leavesOf(config, key, reveal);
    const isLeaf = key !== '' && leaves.length === 0;
    if (format)
      return printFormat(isLeaf ? { [whole.key]: whole.value } : config.sub(key).toObject({ redact: !reveal }), format);
    const rows = isLeaf ? [whole] : leaves;
    if (options.json)
      return printData(
        toJson(
          rows.map(({ key, value, origin }) => ({ key, value, origin })),
          2,
        ),
      );
    const heading = ['KEY', 'VALUE', 'ORIGIN'].map((title): Cell => [title, 'bold']);
    printTable([
      heading,
      ...rows.map((row): Cell[] => [[row.key, 'cyan'], display(row.value), [place(row.origin), 'dim']]),
    ]);
  });
}

function printFormat(data: object, format: Format): void {
  printData(String(parsers[format].stringify?.(data as ConfigObject)).replace(/\n$/, ''));
}

export function get(options: Options, key: string): Promise<void> {
  return reading(options, (config) => {
    const { value } = explanation(config, key, true);
    if (!options.reveal && !isDeepStrictEqual(value, explanation(config, key, false).value)) {
      throw misuse(`${key} is or holds a secret. Pass --reveal to print it.`);
    }
    if (options.json || (typeof value === 'object' && !(value instanceof URL))) printData(toJson(value));
    // A number comes as it was written, unless a script would not take that for the same number.
    else
      printData(
        typeof value === 'number' && Number(config.getString(key)) === value ? config.getString(key) : String(value),
      );
  });
}

export function explain(options: Options, key: string): Promise<void> {
  return reading(options, (config) => {
    const found = explanation(config, key, options.reveal);
    if (options.json) return printData(toJson(found, 2));
    // A map is merged from several sources, so each of its leaves has a story of its own.
    const leaves = leavesOf(config, key, options.reveal);
    for (const each of leaves.length > 0 ? leaves : [found]) {
      printTable([[[each.key, 'bold']]]);
      printTable([
        [['  wins', 'green'], display(each.value), place(each.origin)],
        ...each.overridden.map(({ value, origin }) =>
          ['  overrides', display(value), place(origin)].map((text): Cell => [text, 'dim']),
        ),
      ]);
    }
  });
}

export async function validate(options: Options): Promise<void> {
  const report = (issues: readonly ConfigIssue[], warnings: readonly ConfigIssue[]): void => {
    if (options.json) printData(toJson({ valid: issues.length === 0, issues, warnings }, 2));
  };
  const building = (await builderFor(options)).build().catch((error: ConfigError) => {
    report(error.issues?.length ? error.issues : [{ key: '', message: error.message }], []);
    throw error;
  });
  await using(building, (config) => {
    const { warnings, sources } = config.status();
    const errors = sources.flatMap(({ error }) => error ?? []);
    report(
      errors.map(({ message }) => ({ key: '', message })),
      warnings,
    );
    if (!options.json)
      printTable(
        warnings.map(({ key, message, origin }) => [['warning', 'yellow'], key, message, origin ? place(origin) : '']),
      );
    if (errors[0]) throw errors[0];
    if (!options.json) print(`Valid: ${count(config.keys().length, 'key')}, ${count(warnings.length, 'warning')}.`);
  });
}
