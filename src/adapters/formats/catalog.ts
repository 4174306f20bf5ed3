import { ConfigError } from '../../domain/errors.js';
import type { ConfigParser } from '../../ports/parser.js';
import { readDotenv } from './dotenv.js';
import { ini } from './ini/parser.js';
import { json } from './json/parser.js';
import { toml } from './toml/parser.js';
import { yaml } from './yaml/parser.js';

/** The name of a built-in format. */
export type Format = 'json' | 'yaml' | 'toml' | 'ini' | 'dotenv';

/** How to read a file, an HTTP body or a remote key that holds a whole document. */
export interface DocumentOptions {
  /** Default: what the name's extension says. */
  readonly format?: Format;
  /** A parser of your own, which outranks `format`. */
  readonly parser?: ConfigParser;
  /** A legacy code page such as `windows-1252`. UTF-8 and UTF-16 need no naming. */
  readonly encoding?: string;
}

/** The built-in parsers. Each loads its package on first use. */
export const parsers: Readonly<Record<Format, ConfigParser>> = Object.freeze({
  json,
  yaml,
  toml,
  ini,
  dotenv: { parse: readDotenv },
});

/** The extensions that discovery looks for. */
export const EXTENSIONS: readonly string[] = ['yaml', 'yml', 'toml', 'json', 'jsonc', 'ini'];

// A true extension comes first: `.env.json` is JSON.
const NAMES: readonly (readonly [Format, RegExp])[] = [
  ['json', /\.jsonc?$/i],
  ['yaml', /\.ya?ml$/i],
  ['toml', /\.toml$/i],
  ['ini', /\.(?:ini|cfg|cnf|conf|gitconfig)$/i],
  ['dotenv', /\.env$|(?:^|[\\/])\.env\.[^\\/]*$/i],
];

/** The format that a file's name stands for, in any letter case. */
export function formatOf(name: string): Format | undefined {
  return NAMES.find(([, pattern]) => pattern.test(name))?.[0];
}

/** The parser that the options ask for, or else the one for this name. */
export function parserFor({ parser, format }: DocumentOptions, name: string): ConfigParser {
  if (parser !== undefined) {
    if (typeof parser?.parse === 'function') return parser;
    throw new ConfigError('USAGE', `The parser for ${name} has no parse method. Pass { parse(text) { … } }.`);
  }
  const chosen = format ?? formatOf(name);
  if (chosen !== undefined && Object.hasOwn(parsers, chosen)) return parsers[chosen];
  const problem = chosen === undefined ? `Can't tell the format of ${name}` : `Unknown format "${chosen}" for ${name}`;
  throw new ConfigError(
    'USAGE',
    `${problem}. Set format to one of ${Object.keys(parsers).join(', ')}, or pass a parser.`,
  );
}
