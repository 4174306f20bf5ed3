import type { ConfigError } from '../../domain/errors.js';
import { refused, unreachable } from '../remote/failures.js';

/** No server, nor its wrong clock, stops the polling for longer. */
const LONGEST_WAIT = 3_600_000;
const waits = new WeakMap<object, number>();

/** The error for a status that brings no document. The server's own words are left out: they may echo the request. */
export function failureOf(status: number, retryAfter: string | undefined, origin: string): ConfigError {
  const cause = `HTTP ${status}`;
  if (status === 401 || status === 403) return refused(origin, cause, 'Check token and headers.');
  if (status < 500 && status !== 408 && status !== 429) return refused(origin, cause, 'Check the url.');
  const error = unreachable(origin, cause);
  const wait = /^\d+$/.test(retryAfter ?? '') ? Number(retryAfter) * 1000 : Date.parse(retryAfter ?? '') - Date.now();
  if (wait > 0) waits.set(error, Math.min(wait, LONGEST_WAIT));
  return error;
}

/** The milliseconds that the server asked for with this failure. */
export function retryAfter(error: unknown): number {
  return waits.get(error as object) ?? 0;
}
