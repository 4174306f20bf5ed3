import { once } from 'node:events';
import http from 'node:http';
import https from 'node:https';
import type { AddressInfo } from 'node:net';
import { onTestFinished } from 'vitest';
import type { HttpOptions } from '../../src/adapters/http/http-source.js';
import { createConfig } from '../../src/index.js';
import { observed, RETRY } from '../remote/observed.js';

export type Handler = (request: http.IncomingMessage, response: http.ServerResponse) => unknown;

export const reply =
  (status: number, headers: http.OutgoingHttpHeaders = {}, body?: string | Uint8Array): Handler =>
  (_, response) =>
    response.writeHead(status, headers).end(body);

export const json = (data: unknown): Handler =>
  reply(200, { 'content-type': 'application/json' }, JSON.stringify(data));

/** A loopback web server that answers with whatever `handler` is now, and stops when the test ends. */
export async function serve(handler: Handler, tls?: https.ServerOptions) {
  const server = tls ? https.createServer(tls) : http.createServer();
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => {
    server.close().closeAllConnections();
  });
  const base = `${tls ? 'https' : 'http'}://127.0.0.1:${(server.address() as AddressInfo).port}`;
  const site = { handler, base, url: `${base}/config`, requests: [] as http.IncomingMessage[], server };
  server.on('request', (request, response) => {
    site.requests.push(request);
    site.handler(request, response);
  });
  return site;
}

export const from = ({ url }: { url: string }, more?: Partial<HttpOptions>) =>
  createConfig().withHttp({ url, retry: RETRY, pollInterval: 20, ...more });

export const watching = (site: { url: string }, more?: Partial<HttpOptions>) => observed(from(site, more), 'http');
