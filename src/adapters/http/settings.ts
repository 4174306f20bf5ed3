import { ConfigError } from '../../domain/errors.js';
import { parserFor } from '../formats/document.js';
import { interval, pemOf, type Timing, type Token, timingOf } from '../remote/remote-options.js';
import type { HttpOptions } from './http-options.js';

/** The options, checked. */
export interface Settings extends Timing {
  readonly url: URL;
  /** The URL as errors and locations show it: without the credentials and the query, which may hold secrets. */
  readonly origin: string;
  readonly token: Token | undefined;
  /** With names in lower case. */
  readonly headers: Readonly<Record<string, string>>;
  readonly pem: ReturnType<typeof pemOf>;
  readonly pollInterval: number;
}

export function settingsOf(options: HttpOptions): Settings {
  const url = URL.canParse(options?.url) ? new URL(options.url) : undefined;
  if (!url || !/^https?:$/.test(url.protocol)) {
    throw new ConfigError('USAGE', 'An HTTP source needs a url that starts with http:// or https://.');
  }
  const origin = url.origin + url.pathname;
  if (options.tls && url.protocol === 'http:') {
    throw new ConfigError('USAGE', `tls has no effect on ${origin}. Write https://.`);
  }
  if (options.format !== undefined || options.parser !== undefined) parserFor(options, origin);
  return {
    ...timingOf(options),
    url,
    origin,
    token: options.token,
    headers: Object.fromEntries(Object.entries(options.headers ?? {}).map(headerOf)),
    pem: pemOf(options.tls),
    pollInterval: interval(options.pollInterval ?? 30_000, 'pollInterval'),
  };
}

function headerOf([name, value]: [string, unknown], index: number): [string, string] {
  // A name that is no name may be a whole header, value and all.
  if (!/^[\w!#$%&'*+.^`|~-]+$/.test(name)) throw new ConfigError('USAGE', `Header ${index + 1} has no valid name.`);
  if (typeof value === 'string' && /^[\t -~\x80-\xff]*$/.test(value.trim())) return [name.toLowerCase(), value.trim()];
  throw new ConfigError('USAGE', `The header ${name} must be one line of Latin-1 text.`);
}
