import type { IncomingMessage } from 'node:http';
import type { Readable } from 'node:stream';
import { onAbort, unlessAborted } from '../../domain/abort.js';
import { ConfigError, messageOf } from '../../domain/errors.js';
import { type Limits, limitError } from '../../domain/limits.js';
import { closed, connectionFailure, refused, unreachable } from '../remote/failures.js';
import { currentToken } from '../remote/token.js';
import type { Settings } from './settings.js';
import { failureOf } from './status.js';

/** What the server has: a body, or with none, the word that there is no such document. */
export interface Download {
  /** Where the redirects ended. */
  readonly url: URL;
  readonly status: number;
  readonly body?: Buffer;
  readonly contentType?: string | undefined;
  readonly etag?: string | undefined;
}

const MAX_REDIRECTS = 10;
const REDIRECTS = [301, 302, 303, 307, 308];
const ACCEPT = 'application/json, application/yaml, application/toml, */*;q=0.5';

/** Gets the document, all within `timeout`. Resolves to `previous` if the server says that it still holds. */
export async function download(
  settings: Settings,
  previous: Download | undefined,
  limits: Limits,
  signal: AbortSignal,
): Promise<Download> {
  const { origin, timeout } = settings;
  const ending = new AbortController();
  const release = onAbort(signal, () => ending.abort(closed(origin)));
  const timer = setTimeout(() => ending.abort(unreachable(origin, `no complete answer within ${timeout} ms`)), timeout);
  try {
    return await unlessAborted(follow(settings, previous, limits, ending.signal), ending.signal);
  } catch (error) {
    throw error instanceof ConfigError ? error : connectionFailure(origin, causeOf(error));
  } finally {
    release();
    clearTimeout(timer);
    ending.abort();
  }
}

async function follow(
  settings: Settings,
  previous: Download | undefined,
  limits: Limits,
  signal: AbortSignal,
): Promise<Download> {
  const { origin, token, pem } = settings;
  const bearer = token === undefined ? {} : { authorization: `Bearer ${await currentToken(token, origin)}` };
  let credentials = { headers: { ...settings.headers, ...bearer }, cert: pem?.cert, key: pem?.key } as Credentials;
  let { url } = settings;
  for (let redirects = 0; redirects <= MAX_REDIRECTS; redirects++) {
    const etag = previous?.url.href === url.href ? previous.etag : undefined;
    const headers = {
      accept: ACCEPT,
      'accept-encoding': 'gzip',
      'cache-control': 'no-cache',
      'user-agent': 'hexconf',
      ...credentials.headers,
      ...(etag && { 'if-none-match': etag }),
    };
    const response = await get(url, { ...credentials, headers, ca: pem?.ca }, signal);
    const { statusCode: status = 0, headers: answer } = response;
    if (status === 304 && previous && etag) return previous;
    if (status === 404 || status === 410) return { url, status };
    if (status === 200 || status === 203) {
      const body = await bodyOf(response, limits, origin);
      return { url, status, body, contentType: answer['content-type'], etag: answer.etag };
    }
    if (!REDIRECTS.includes(status)) throw failureOf(status, answer['retry-after'], origin);
    const next = targetOf(answer.location, url, origin);
    if (next.origin !== url.origin) credentials = {};
    url = next;
  }
  throw refused(origin, `more than ${MAX_REDIRECTS} redirects`, 'Check the url.');
}

/** What is meant for one origin alone. */
interface Credentials {
  readonly headers?: Readonly<Record<string, string>>;
  readonly cert?: string | undefined;
  readonly key?: string | undefined;
}

/** One request on a connection of its own, which closes when the signal aborts. */
function get(
  url: URL,
  options: Credentials & { ca: string | undefined },
  signal: AbortSignal,
): Promise<IncomingMessage> {
  signal.throwIfAborted();
  const client = process.getBuiltinModule(
    url.protocol === 'https:' ? 'node:https' : 'node:http',
  ) as typeof import('node:https');
  return new Promise((resolve, reject) => {
    const request = client.get(url, { ...options, agent: false }, resolve).on('error', reject);
    onAbort(signal, () => request.destroy());
  });
}

function targetOf(location: string | undefined, from: URL, origin: string): URL {
  const target = location && URL.canParse(location, from.href) ? new URL(location, from) : undefined;
  if (target?.protocol === 'https:' || target?.protocol === from.protocol) return target;
  throw refused(origin, 'it redirects to a place that is invalid or less secure', 'Check the url.');
}

async function bodyOf(response: IncomingMessage, limits: Limits, origin: string): Promise<Buffer> {
  if (Number(response.headers['content-length']) > limits.maxBytes) throw limitError('maxBytes', limits, origin);
  const chunks: Buffer[] = [];
  let size = 0;
  for await (const chunk of decompressed(response)) {
    size += chunk.length;
    if (size > limits.maxBytes) throw limitError('maxBytes', limits, origin);
    chunks.push(chunk);
  }
  return Buffer.concat(chunks);
}

/** Object stores send a file as it was uploaded, whatever was asked for. */
function decompressed(response: IncomingMessage): Readable {
  const coding = response.headers['content-encoding']?.toLowerCase() ?? '';
  if (!/^(?:(?:x-)?gzip|deflate|br)$/.test(coding)) return response;
  const zlib = process.getBuiltinModule('node:zlib');
  const decoder = coding === 'br' ? zlib.createBrotliDecompress() : zlib.createUnzip();
  return process.getBuiltinModule('node:stream').pipeline(response, decoder, () => {});
}

/** A host with several addresses fails with an error that has a code and no message. */
function causeOf(error: unknown): string {
  const { code = '' } = error as NodeJS.ErrnoException;
  const message = messageOf(error).trim();
  return message.includes(code) ? message : `${message} (${code})`.trim();
}
