import { ConfigError } from '../../domain/errors.js';
import { formatKey, type Path } from '../../domain/key.js';
import { isPlainObject } from '../../domain/value.js';

/** The leaves of a value, each with the text that a flat key holds for it. */
export function* storedLeaves(path: Path, value: unknown): Iterable<readonly [Path, string]> {
  const fields = isPlainObject(value) ? definedFields(value) : [];
  for (const [name, field] of fields) yield* storedLeaves([...path, name], field);
  if (fields.length === 0 && value !== undefined && path.length > 0) yield [path, textOf(value, path)];
}

function textOf(value: unknown, path: Path): string {
  if (typeof value === 'number' && !Number.isFinite(value)) return String(value);
  if (typeof value !== 'string') return jsonOf(value, path);
  if (/\p{Surrogate}/u.test(value)) throw unfit(path, 'text with half a surrogate pair has no UTF-8 form');
  return value;
}

/** Unlike `JSON.stringify`, it writes big integers, and refuses what would read back as something else. */
export function jsonOf(value: unknown, path: Path): string {
  if (Array.isArray(value)) return `[${Array.from(value, (item) => jsonOf(item ?? null, path)).join(',')}]`;
  if (isPlainObject(value)) {
    return `{${definedFields(value).map(([name, field]) => `${JSON.stringify(name)}:${jsonOf(field, path)}`)}}`;
  }
  if (typeof value === 'string') return JSON.stringify(value);
  if (Object.is(value, -0)) return '-0';
  if (value === null || typeof value === 'boolean' || typeof value === 'bigint' || Number.isFinite(value)) {
    return String(value);
  }
  throw unfit(path, typeof value === 'number' ? `it is stored as JSON, which has no ${value}` : 'it is not plain data');
}

function definedFields(map: Record<string, unknown>): [string, unknown][] {
  return Object.entries(map).filter(([, field]) => field !== undefined);
}

function unfit(path: Path, why: string): ConfigError {
  return new ConfigError('USAGE', `Cannot store the value of ${formatKey(path)}: ${why}.`);
}
