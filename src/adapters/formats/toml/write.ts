import type { Path } from '../../../domain/key.js';
import type { ConfigObject, ConfigValue } from '../../../domain/value.js';
import { lazyPackage } from '../../packages.js';
import { isList, isMap, spellNumber } from '../data.js';

interface Stringify {
  (data: unknown): string;
  value(value: unknown): string;
}

const load = lazyPackage<Stringify>('@iarna/toml/stringify.js', () => require('@iarna/toml/stringify.js'));

// biome-ignore lint/suspicious/noControlCharactersInRegex: the package escapes only the first of these in a string
const CONTROLS = /[\0-\x09\x0b-\x1f\x7f]/g;

/** The data as lines and sections, under the header of `path`. */
export function spellSections(data: ConfigValue, path: Path = []): string {
  return escaped(load()(path.reduceRight((inner, key) => ({ [key]: inner }), prepared(data))));
}

/** What follows an equals sign. */
export function spellValue(value: ConfigValue): string {
  return escaped(load().value(prepared(value)));
}

export function spellKey(key: Path): string {
  return key.map((segment) => (/^[\w-]+$/.test(segment) ? segment : spellValue(segment))).join('.');
}

export function isTableArray(value: ConfigValue | undefined): value is readonly ConfigObject[] {
  return isList(value) && value.length > 0 && value.every(isMap);
}

/** The data with whatever the package would misspell, drop or choke on spelled in advance. */
function prepared(value: ConfigValue): unknown {
  if (typeof value === 'number' || typeof value === 'bigint') {
    return verbatim(spellNumber(value).replace('Infinity', 'inf').replace('NaN', 'nan'));
  }
  if (typeof value === 'string') return value.search(CONTROLS) < 0 ? value : verbatim(load().value(value));
  if (isList(value)) {
    const items = value.map(prepared);
    return isMap(value[0]) && !isTableArray(value) ? verbatim(load().value(items)) : items;
  }
  if (!isMap(value)) return value;
  return Object.fromEntries(Object.entries(value).map(([key, child]) => [key, prepared(child)]));
}

/** The package writes out as it stands what a date's `toISOString` gives. */
function verbatim(text: string): object {
  return { toISOString: () => text, valueOf: () => 0 };
}

function escaped(text: string): string {
  return text.replace(CONTROLS, (control) => `\\u${control.charCodeAt(0).toString(16).padStart(4, '0')}`);
}
