/**
 * Loads parser packages on first use, synchronously (for `buildSync`), in a way that bundlers can follow.
 * A bundler sees the literal `require` calls and inlines the packages; plain Node has no `require` in an ES module.
 */
function load<T>(name: string, bundled: () => T): T {
  if (typeof require !== 'function' || require === globalThis.require) {
    return process.getBuiltinModule('node:module').createRequire(import.meta.url)(name);
  }
  if ('require' in globalThis) return bundled();
  // In an ES module bundle these packages' own require('process') finds nothing, unless one is lent while they load.
  Object.assign(globalThis, { require: process.getBuiltinModule });
  try {
    return bundled();
  } finally {
    Reflect.deleteProperty(globalThis, 'require');
  }
}

export function lazyPackage<T>(name: string, bundled: () => T): () => T {
  let loaded: T | undefined;
  return () => (loaded ??= load(name, bundled));
}
