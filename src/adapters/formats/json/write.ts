import type { ConfigValue } from '../../../domain/value.js';
import { isList, isMap, spellNumber } from '../data.js';

/** A value as JSON: over several lines that start with `indent`, or without one on a single line. */
export function spellJson(value: ConfigValue, indent: string | undefined, unit: string): string {
  if (typeof value === 'number' || typeof value === 'bigint') return spellNumber(value);
  if (!isList(value) && !isMap(value)) return JSON.stringify(value);
  const inner = indent === undefined ? undefined : indent + unit;
  const [open, close] = isList(value) ? '[]' : '{}';
  const entries = Object.entries(value).map(([key, child]) =>
    spellEntry(isList(value) ? undefined : key, child, inner, unit),
  );
  if (entries.length > 0 && inner) return `${open}\n${inner}${entries.join(`,\n${inner}`)}\n${indent}${close}`;
  return `${open}${entries.join(', ')}${close}`;
}

export function spellEntry(
  key: string | undefined,
  value: ConfigValue,
  indent: string | undefined,
  unit: string,
): string {
  return (key === undefined ? '' : `${JSON.stringify(key)}: `) + spellJson(value, indent, unit);
}
