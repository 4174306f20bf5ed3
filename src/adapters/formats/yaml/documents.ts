import { assign, type ConfigObject, type ConfigValue } from '../../../domain/value.js';
import { isMap, member } from '../data.js';

/**
 * What each of several documents must hold for them to merge into `wanted`. A value changes where it wins,
 * a new one goes in the last document that has its map, and a removed key leaves them all.
 */
export function apportion(maps: readonly ConfigObject[], wanted: ConfigObject): readonly ConfigObject[] {
  if (maps.length === 1) return [wanted];
  const shares: Record<string, ConfigValue>[] = maps.map(() => ({}));
  const holders = new Map<string, number[]>();
  for (const [i, map] of maps.entries()) {
    for (const key of Object.keys(map)) holders.get(key)?.push(i) ?? holders.set(key, [i]);
  }
  for (const [key, value] of Object.entries(wanted)) {
    const indexes = holders.get(key) ?? [maps.length - 1];
    const olds = indexes.map((i) => member(maps[i] as ConfigObject, key));
    // Only the maps after the last other value take part in the merge.
    const first = isMap(value) && isMap(olds.at(-1)) ? olds.findLastIndex((old) => !isMap(old)) + 1 : -1;
    const values =
      first < 0
        ? replaced(olds, value)
        : [...olds.slice(0, first), ...apportion(olds.slice(first) as ConfigObject[], value as ConfigObject)];
    for (const [n, i] of indexes.entries())
      if (values[n] !== undefined) assign(shares[i] as (typeof shares)[0], key, values[n]);
  }
  return shares;
}

/** The last value replaced. A map in its place would merge with earlier ones, so those go. */
function replaced(olds: readonly (ConfigValue | undefined)[], value: ConfigValue): (ConfigValue | undefined)[] {
  return [...olds.slice(0, -1).map((old) => (isMap(value) && isMap(old) ? undefined : old)), value];
}
