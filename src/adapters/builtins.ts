// An `import` of a built-in module evaluates all its lazy exports, streams and promises included, which slows a start.
export const fs: typeof import('node:fs') = process.getBuiltinModule('node:fs');
export const path: typeof import('node:path') = process.getBuiltinModule('node:path');

export function url(): typeof import('node:url') {
  return process.getBuiltinModule('node:url');
}

export function os(): typeof import('node:os') {
  return process.getBuiltinModule('node:os');
}
