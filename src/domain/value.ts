/** Plain configuration data. Integers past 2^53 are `bigint`; dates and times are RFC 3339 text. */
export type ConfigValue = string | number | bigint | boolean | null | readonly ConfigValue[] | ConfigObject;

/** A map of plain configuration data. */
export interface ConfigObject {
  readonly [key: string]: ConfigValue;
}

/** Where a value came from. */
export interface Origin {
  /** The source's name. */
  readonly source: string;
  /** `config.yaml:12`, `MYAPP_DB_PORT`, `--db.port` or `myapp/db/port`; absent for values given in code. */
  readonly location?: string;
}

export function isPlainObject(value: unknown): value is Record<string, unknown> {
  if (typeof value !== 'object' || value === null) return false;
  const prototype: unknown = Object.getPrototypeOf(value);
  // Compared by depth, so that objects from another realm (a test runner's sandbox) count too.
  return prototype === null || Object.getPrototypeOf(prototype) === null;
}

/** Assigns an own property, also one named `__proto__`. */
export function assign(target: Record<string, unknown>, key: string, value: unknown): void {
  if (key in Object.prototype) {
    Object.defineProperty(target, key, { value, enumerable: true, writable: true, configurable: true });
  } else target[key] = value;
}
