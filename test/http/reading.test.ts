import { brotliCompressSync, gzipSync } from 'node:zlib';
import { describe, expect, onTestFinished, test } from 'vitest';
import { type HttpOptions, httpSource } from '../../src/adapters/http/http-source.js';
import { makeCertificates } from '../support/certificates.js';
import { dump, failure, until } from '../support/sandbox.js';
import { from, type Handler, json, reply, serve } from './site.js';

const typed = (type: string, body: string | Uint8Array, more = {}): Handler =>
  reply(200, { 'content-type': type, ...more }, body);

describe('the format', () => {
  test.each<[string, string, string | Uint8Array, Partial<HttpOptions>?]>([
    ['/c.yaml', 'Application/JSON; charset=utf-8', '{"a":"é"}'],
    ['/c', 'application/vnd.acme.v2+json', '{"a":"é"}'],
    ['/c.json', 'application/x-yaml', 'a: é'],
    ['/c', 'application/toml', 'a = "é"'],
    ['/c.YML?x=.json', 'text/plain; charset=iso-8859-1', 'a: é'],
    ['/c.ini', 'text/plain; charset=iso-8859-1', Buffer.from('a = é', 'latin1')],
    ['/c.json', 'application/json', 'a: é', { format: 'yaml' }],
    ['/c', 'text/html', 'a: é', { format: 'yaml' }],
    ['/c', 'text/plain', 'é', { parser: { parse: (a) => ({ a }) } }],
  ])('of %s as %s is found', async (path, type, body, more) => {
    const { base } = await serve(typed(type, body));
    expect((await from({ url: base + path }, more).build()).value).toEqual({ a: 'é' });
  });

  test.each<[string, string, string, Partial<HttpOptions>?]>([
    ['/c.yaml', 'text/html', 'Sign in: here'],
    ['/c.ini', 'text/plain', '\uFEFF\n<!DOCTYPE html>'],
    ['/c', 'text/html', '<p>Sign in</p>', { format: 'ini' }],
  ])('HTML at %s as %s is refused', async (path, type, body, more) => {
    const { base } = await serve(typed(type, body));
    const error = await failure(() => from({ url: base + path }, { ...more, optional: true }).build());
    expect(error).toMatchObject({ code: 'PARSE', message: expect.stringContaining('HTML') });
  });

  test('is never guessed', async () => {
    const site = await serve(typed('text/plain', 'a: 1'));
    expect((await failure(() => from(site).build())).message).toContain('Set format');
  });
});

describe('a body', () => {
  test.each([
    ['gzip', gzipSync],
    ['br', brotliCompressSync],
  ])('in %s is unpacked, and counts as large as it becomes', async (coding, pack) => {
    const body = pack(JSON.stringify({ a: 'x'.repeat(100_000) }));
    const site = await serve(typed('application/json', body, { 'content-encoding': coding }));
    expect((await from(site).build()).getString('a')).toHaveLength(100_000);
    expect((await failure(() => from(site).withLimits({ maxBytes: 10_000 }).build())).code).toBe('LIMIT');
  });

  test('without end is dropped at the limit', async () => {
    const site = await serve((_, response) => {
      const more = (): unknown => response.destroyed || response.write(' '.repeat(65_536), more);
      more();
    });
    const error = await failure(() => from(site, { timeout: '1h' }).build());
    expect(error).toMatchObject({ code: 'LIMIT', message: expect.stringContaining('maxBytes') });
    await until(() => site.requests[0]?.socket.destroyed);
  });

  test('that announces too much is not waited for', async () => {
    const site = await serve((_, response) => response.writeHead(200, { 'content-length': 2 ** 30 }).flushHeaders());
    expect((await failure(() => from(site, { timeout: '1h' }).build())).code).toBe('LIMIT');
  });
});

describe('credentials', () => {
  const secrets = { token: 'hunter2', headers: { 'X-Api-Key': 'hunter3' } };
  const sent = { authorization: 'Bearer hunter2', 'x-api-key': 'hunter3' };

  test('follow a redirect within the origin, never to another, and not back from there', async () => {
    const other = await serve((request, response) => reply(302, { location: `${home.base}/back` })(request, response));
    const steps: Record<string, Handler> = {
      '/config': reply(301, { location: '/moved' }),
      '/moved': reply(307, { location: other.url }),
      '/back': json({ a: 1 }),
    };
    const home = await serve((request, response) => steps[request.url as string]?.(request, response));
    const config = await from({ url: home.url.replace('//', '//me:hunter4@') }, secrets).build();
    expect(config.value).toEqual({ a: 1 });
    expect(home.requests.slice(0, 2).map(({ headers }) => headers)).toMatchObject([sent, sent]);
    for (const request of [other.requests[0], home.requests[2]]) {
      expect(request?.rawHeaders.join()).not.toMatch(/authorization|hunter/i);
    }
  });

  test('come from the URL, or from a function for each request', async () => {
    const site = await serve(json({ a: 1 }));
    const basic = await from({ url: `${site.url.replace('//', '//me:p%40ss@')}?sig=hunter2` }).build();
    expect(basic.explain('a')?.origin.location).toBe(`${site.url}:1`);
    const config = await from(site, { token: async () => `t${site.requests.length}\n` }).build();
    await config.reload();
    expect(site.requests.map(({ headers }) => headers.authorization)).toEqual([
      `Basic ${btoa('me:p@ss')}`,
      'Bearer t1',
      'Bearer t2',
    ]);
  });

  test.each([
    [400, undefined],
    [401, undefined],
    [403, undefined],
    [304, undefined],
    [404, 'absent'],
    [429, 'unreachable'],
    [503, 'unreachable'],
  ])('show in no error for HTTP %i, whose reason is %s', async (status, reason) => {
    const site = await serve((request, response) =>
      response.writeHead(status, 'hunter2').end(request.rawHeaders.join()),
    );
    const error = await failure(() =>
      from({ url: `${site.url.replace('//', '//me:hunter4@')}?k=hunter5` }, secrets).build(),
    );
    expect([error.code, error.reason]).toEqual(['SOURCE', reason]);
    expect(error.message).toMatch(new RegExp(`${site.url}.*HTTP ${status}`));
    expect(dump(error)).not.toContain('hunter');
  });
});

test.each(['/config', 'file:///config', 'http://'])('a redirect to %s ends in an error', async (location) => {
  const site = await serve(reply(302, { location }));
  expect((await failure(() => from(site, { optional: true }).build())).message).toContain('redirect');
});

test('TLS takes a private authority and a client certificate, and no step down to plain HTTP', async () => {
  const { ca, server, client, remove } = makeCertificates();
  onTestFinished(remove);
  const site = await serve(json({ a: 1 }), { cert: server.cert, key: server.key, ca: ca.cert, requestCert: true });
  const tls = { ca: ca.cert, cert: client.cert, key: client.key };
  expect((await from(site, { tls }).build()).value).toEqual({ a: 1 });
  for (const wrong of [undefined, { ca: ca.cert }]) {
    expect((await failure(() => from(site, { tls: wrong, optional: true }).build())).message).toContain('TLS');
  }
  const plain = await serve(json({ a: 2 }));
  site.handler = reply(302, { location: plain.url });
  expect((await failure(() => from(site, { tls }).build())).message).toContain('less secure');
  expect(plain.requests).toEqual([]);
});

test.each<[string, object]>([
  ['url', { url: 'me:hunter2@localhost' }],
  ['url', { url: undefined }],
  ['x-key', { headers: { 'x-key': 'hunter2\r\nx: y' } }],
  ['Header 1', { headers: { 'x-key: hunter2': '' } }],
  ['pollInterval', { pollInterval: 0 }],
  ['https', { tls: true }],
  ['format', { format: 'xml' }],
  ['cacheFile', { cacheFile: '' }],
])('bad options are refused, saying "%s"', async (words, options) => {
  const error = await failure(() => httpSource({ url: 'http://localhost:1/', ...options } as HttpOptions));
  expect(error).toMatchObject({ code: 'USAGE', message: expect.stringContaining(words) });
  expect(dump(error)).not.toContain('hunter2');
});
