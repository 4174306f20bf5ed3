import { ConfigError, messageOf } from '../../domain/errors.js';

/**
 * The error for an optional peer that did not load. Import the peer as `try { await import('name') } catch`, in
 * just that shape: only then does a bundler accept its absence.
 */
export function missingPeer(name: string, store: string, cause: unknown): ConfigError {
  const problem = /^Cannot find (?:package|module)/.test(messageOf(cause))
    ? `is not installed. Run: npm install ${name}`
    : `did not load. Run npm install ${name}, and keep it out of any bundle (esbuild: --external:${name}).`;
  const message = `${store} needs the package ${name}, which ${problem}`;
  return new ConfigError('USAGE', message, { cause });
}
