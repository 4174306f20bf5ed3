import { ConfigError } from '../../domain/errors.js';
import type { Token } from './remote-options.js';

/** The token to send now. A token read from a file may end in a newline, which is dropped. */
export async function currentToken(token: Token, server: string): Promise<string> {
  let given: unknown;
  try {
    given = typeof token === 'function' ? await token() : token;
  } catch (error) {
    // Its message may quote the credentials that it traded for a token.
    const kind = (error as { code?: unknown } | null)?.code ?? (error instanceof Error ? error.name : 'an error');
    throw new ConfigError('SOURCE', `The token function for ${server} failed with ${String(kind)}.`);
  }
  if (typeof given === 'string' && /^\s*[ -~]*[!-~]\s*$/.test(given)) return given.trim();
  throw new ConfigError('USAGE', `The token for ${server} must be one line of ASCII text, and not empty.`);
}
