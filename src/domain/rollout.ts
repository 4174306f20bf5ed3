/** A feature flag, with its defaults filled in. */
export interface FlagRule {
  readonly enabled: boolean;
  readonly percentage: number;
  readonly allow: ReadonlySet<string>;
  readonly deny: ReadonlySet<string>;
}

export function isOn(flag: string, rule: FlagRule, id: string | undefined): boolean {
  if (!rule.enabled) return false;
  if (id === undefined) return rule.percentage >= 100;
  if (rule.deny.has(id)) return false;
  return rule.allow.has(id) || rolloutPosition(flag, id) < rule.percentage;
}

/**
 * Where an id stands in a flag's rollout, from 0 up to 100: FNV-1a over the UTF-16 units of `flag:id`, then MurmurHash3's
 * finaliser. It must never change, or users would change sides with an upgrade.
 */
export function rolloutPosition(flag: string, id: string): number {
  const text = `${flag}:${id}`;
  let hash = 0x811c9dc5;
  for (let i = 0; i < text.length; i++) hash = Math.imul(hash ^ text.charCodeAt(i), 0x01000193);
  hash = Math.imul(hash ^ (hash >>> 16), 0x85ebca6b);
  hash = Math.imul(hash ^ (hash >>> 13), 0xc2b2ae35);
  return (((hash ^ (hash >>> 16)) >>> 0) / 2 ** 32) * 100;
}
