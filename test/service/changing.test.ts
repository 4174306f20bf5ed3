import { once } from 'node:events';
import { describe, expect, test, vi } from 'vitest';
import { z } from 'zod';
import { ConfigError, createConfig, createLayer } from '../../src/index.js';
import { puppet } from '../support/layers.js';
import { closing, failure, until } from '../support/sandbox.js';

const numbers = z.record(z.string(), z.number());

async function watched(builder) {
  const config = closing(await builder.watch().build());
  const errors: ConfigError[] = [];
  const events = [];
  config.onError((error) => errors.push(error));
  config.onChange((event) => events.push(event));
  return { config, errors, events, states: () => config.status().sources.map(({ state }) => state) };
}

describe('reloading', () => {
  test('one reload is one event, and no difference is none', async () => {
    const [a, b] = [puppet('a', { x: 1, gone: 1 }), puppet('b', { y: 1 })];
    const { config, events } = await watched(createConfig().withSource(a).withSource(b));
    [a.content, b.content] = [{ x: 2 }, { y: 1, z: [1] }];
    const event = await config.reload();
    expect(event.changes).toEqual([
      { key: 'x', type: 'changed', oldValue: 1, newValue: 2, origin: { source: 'a' } },
      { key: 'gone', type: 'removed', oldValue: 1, newValue: undefined, origin: { source: 'a' } },
      { key: 'z', type: 'added', oldValue: undefined, newValue: [1], origin: { source: 'b' } },
    ]);
    expect([await config.reload(), events.length, config.version, event.previous.get('x')]).toEqual([
      undefined,
      1,
      2,
      1,
    ]);
  });

  test('a rejected source keeps its layer and holds no other back', async () => {
    const [a, b] = [puppet('a', { x: 1 }), puppet('b', { y: 1 })];
    const { config, errors, states } = await watched(createConfig().withSource(a).withSource(b).withSchema(numbers));
    [a.content, b.content] = [{ x: 'bad' }, { y: 2 }];
    expect((await failure(() => config.reload())).code).toBe('VALIDATION');
    expect([config.value, states(), config.status().healthy, errors]).toEqual([
      { x: 1, y: 2 },
      ['rejected', 'ok'],
      false,
      [],
    ]);
    await a.push({ x: 1 });
    expect(config.status()).toMatchObject({ healthy: true, sources: [{ failures: 1 }, { failures: 0, reloads: 1 }] });
  });

  test('a pending layer is tried again when another source changes, past a third that stays bad', async () => {
    const sources = [puppet('a', { min: 1 }), puppet('b', { max: 1 }), puppet('c', {})];
    const builder = sources.reduce((all, source) => all.withSource(source), createConfig().withSchema(numbers));
    const { config, events, states } = await watched(builder.withValidator(({ min, max }) => min === max));
    await sources[2].push({ z: 'bad' });
    await sources[0].push({ min: 2 });
    await sources[1].push({ max: 2 });
    expect([config.value, events.length, states()]).toEqual([{ min: 2, max: 2 }, 1, ['ok', 'ok', 'rejected']]);
  });

  test('loads never overlap, and hints meanwhile fold into one more', async () => {
    const source = puppet('s', { n: 0 });
    const releases = [];
    const slow = {
      ...source,
      load: () => (source.loads++ === 0 ? {} : new Promise((resolve) => releases.push(resolve))),
    };
    const { config } = await watched(createConfig().withSource(slow));
    for (let i = 0; i < 5; i++) await source.push({});
    expect(releases.length).toBe(1);
    releases[0]({ n: 1 });
    await until(() => releases.length === 2);
    releases[1]({ n: 2 });
    await until(() => config.get('n') === 2);
    expect(source.loads).toBe(3);
  });

  test('a source that hangs holds no other back', async () => {
    const [a, b] = [puppet('a', {}), puppet('b', { y: 1 })];
    const { config } = await watched(createConfig().withSource(a).withSource(b));
    await a.push(new Promise(() => {}));
    await b.push({ y: 2 });
    expect(config.get('y')).toBe(2);
  });

  test('a change during the first load is not lost', async () => {
    const source = puppet('s', { n: 1 });
    const racing = {
      ...source,
      load() {
        const data = source.load();
        if (source.loads === 1) void source.push({ n: 2 });
        return data;
      },
    };
    const { config } = await watched(createConfig().withSource(racing));
    await until(() => config.get('n') === 2);
    expect(source.loads).toBe(2);
  });

  test('debounce folds hints that come apart', async () => {
    const source = puppet('s', { n: 0 });
    const config = closing(await createConfig().withSource(source).watch({ debounce: '200ms' }).build());
    for (const n of [1, 2, 3]) await source.push({ n });
    await until(() => config.get('n') === 3);
    expect(config.version).toBe(2);
  });

  test('a general watcher reloads every source, until stopWatching', async () => {
    const [signal, env] = [puppet('signal', {}), { A_N: '1' }];
    const { config } = await watched(createConfig().withEnv({ prefix: 'A', env }).withWatcher(signal.watcher));
    env.A_N = '2';
    await signal.push({});
    await config.stopWatching();
    expect([config.get('n'), signal.events]).toEqual(['2', undefined]);
  });

  test('a variable that only late binding finds announces its change', async () => {
    const env = { REGION: 'eu', OTHER: '1' };
    const config = await createConfig().withEnv({ env }).build();
    config.getString('region');
    Object.assign(env, { REGION: 'us', OTHER: '2' });
    expect((await config.reload())?.changes).toMatchObject([{ key: 'region', oldValue: 'eu', newValue: 'us' }]);
  });
});

describe('failing sources', () => {
  test("a watcher's failure lasts until its next hint, and is reported once", async () => {
    const source = puppet('s', { n: 1 });
    const { config, errors, states } = await watched(createConfig().withSource(source));
    source.events?.failed(new Error('link lost'));
    source.events?.failed(new Error('link lost'));
    await config.reload();
    expect([states(), errors.map(({ code }) => code)]).toEqual([['stale'], ['WATCHER']]);
    await source.push({ n: 2 });
    expect([states(), config.get('n')]).toEqual([['ok'], 2]);
  });

  test('a failed load is repeated with no further hint', async () => {
    const source = puppet('s', { n: 1 });
    const { config, errors, states } = await watched(createConfig().withSource(source));
    await source.push(new Error('down'));
    expect([states(), config.get('n'), errors[0]?.code]).toEqual([['stale'], 1, 'SOURCE']);
    source.content = { n: 2 };
    await until(() => config.get('n') === 2);
    expect(states()).toEqual(['ok']);
  });

  test('optional forgives absence and an outage, and nothing else', async () => {
    const build = (content, optional) => createConfig().withSource(puppet('s', content), { optional }).build();
    const outage = new ConfigError('SOURCE', 'down', { reason: 'unreachable' });
    expect((await build(undefined, true)).status()).toMatchObject({ healthy: true, sources: [{ state: 'absent' }] });
    expect((await build(outage, true)).status()).toMatchObject({ healthy: false, sources: [{ state: 'stale' }] });
    for (const [content, optional] of [
      [undefined, false],
      [outage, false],
      [new Error('denied'), true],
    ]) {
      expect((await failure(() => build(content, optional))).code).toBe('SOURCE');
    }
  });

  test('a failed build releases what it started', async () => {
    const source = { ...puppet('s', { n: 'bad' }), close: vi.fn() };
    await failure(() => createConfig().withSource(source).withSchema(numbers).watch().build());
    expect(source.close).toHaveBeenCalledOnce();
  });

  test('close outlasts no hanging source, and reads go on', async () => {
    const never = () => new Promise<void>(() => {});
    const config = await createConfig()
      .withSource({ name: 's', load: () => ({ n: 1 }), watcher: { start() {}, stop: never }, close: never })
      .watch()
      .build();
    await config[Symbol.asyncDispose]();
    expect([config.get('n'), (await failure(() => config.reload())).code]).toEqual([1, 'USAGE']);
  });
});

describe('listeners', () => {
  const fresh = () =>
    createConfig()
      .withDefaults({ db: { a: { port: 1 }, b: { port: 1 } }, n: 0 })
      .buildSync();

  test('a pattern narrows the changes, until unsubscribed', () => {
    const config = fresh();
    const seen = [];
    const stop = config.onChange('db.*.port', ({ changes }) => seen.push(changes.map(({ key }) => key)));
    config.set('db', { a: { port: 2, host: 'h' }, b: { port: 2 } });
    config.set('n', 1);
    stop();
    config.set('db.a.port', 3);
    expect(seen).toEqual([['db.a.port', 'db.b.port']]);
  });

  test('all see versions in order when one of them changes something', () => {
    const config = fresh();
    const seen = [];
    config.onChange(({ version }) => version === 2 && config.set('n', 2));
    config.onChange(({ current }) => seen.push(current.get('n')));
    config.set('n', 1);
    expect(seen).toEqual([1, 2]);
  });

  test('what they throw goes to onError, or else to a process warning', async () => {
    const config = fresh();
    config.onChange(async () => Promise.reject(new Error('late')));
    config.set('n', 1);
    expect((await once(process, 'warning'))[0].message).toContain('late');
    const errors = [];
    config.onError((error) => errors.push(error.message));
    config.onChange(() => JSON.parse('{'));
    config.set('n', 2);
    await until(() => errors.length === 2);
    expect(config.get('n')).toBe(2);
  });

  test('a slow consumer gets one folded event, and close ends the stream', async () => {
    const config = fresh();
    const stream = config.changes('n');
    for (let n = 1; n <= 1000; n++) config.set('n', n);
    expect((await stream.next()).value.changes).toMatchObject([{ oldValue: 0, newValue: 1000 }]);
    config.set('n', 1);
    config.set('n', 1000);
    const last = stream.next();
    await config.close();
    expect((await last).done).toBe(true);
  });

  test('a signal ends the stream', async () => {
    const [config, aborter] = [fresh(), new AbortController()];
    const next = config.changes({ signal: aborter.signal }).next();
    aborter.abort();
    expect((await next).done).toBe(true);
  });
});

test('a refused set or unset changes nothing', async () => {
  const config = createConfig()
    .withSchema(numbers)
    .withValidator(({ a, b }) => !b || a > 0)
    .buildSync();
  config.set('a', 1);
  config.set('b', 1);
  await failure(() => config.set('c', 'bad'));
  await failure(() => config.unset('a'));
  config.set('d', 1);
  expect([config.value, config.version, config.status().healthy]).toEqual([{ a: 1, b: 1, d: 1 }, 4, true]);
});

describe('history', () => {
  test('keeps the last 100 versions, and narrows to a key', async () => {
    const config = createConfig().withDefaults({ a: 0, b: 0 }).buildSync();
    expect(config.history()).toMatchObject([
      { version: 1, sources: ['defaults'], changes: [{ key: 'a', type: 'added' }, { key: 'b' }] },
    ]);
    for (let n = 1; n <= 150; n++) config.set(n === 120 ? 'b' : 'a', n);
    expect([config.history().length, config.history({ limit: 1 })[0]?.version]).toEqual([100, 151]);
    expect(config.history({ key: 'b' })).toMatchObject([{ version: 121, sources: ['set'] }]);
    expect((await failure(() => config.rollback(1))).message).toContain('52 to 151');
  });

  test('a rollback pins each layer until its source next changes', async () => {
    const [a, b] = [puppet('a', { x: 1 }), puppet('b', { y: 1 })];
    const { config, states } = await watched(createConfig().withSource(a).withSource(b));
    await a.push({ x: 2 });
    config.set('z', 1);
    await config.rollback(1);
    await config.reload();
    await b.push({ y: 2 });
    config.set('w', 1);
    expect([config.toObject(), states()]).toEqual([{ x: 1, y: 2, w: 1 }, ['pinned', 'ok']]);
    await a.push({ x: 3 });
    expect([config.get('x'), states()]).toEqual([3, ['ok', 'ok']]);
  });
});

test('patterns find keys that hold dots, and items inside lists', () => {
  const config = createConfig()
    .withDefaults({ hosts: { 'a.example': { port: 1 } }, s: [{ h: 1 }, { h: 1 }] })
    .buildSync();
  const seen = [];
  const note =
    (label) =>
    ({ changes }) =>
      seen.push(`${label} ${changes.map(({ key }) => key)}`);
  config.onChange('hosts.a.example', note('host'));
  config.sub('hosts.a.example').onChange(note('view'));
  config.onChange('s.0.h', note('item'));
  config.sub('s.0').onChange(note('item view'));
  for (const key of ['hosts.a.example.port', 's.1.h', 's.0.h']) config.set(key, 2);
  expect(seen).toEqual(['host hosts.a\\.example.port', 'view port', 'item s', 'item view h']);
  expect(config.history({ key: 'hosts.a.example' })).toHaveLength(2);
});

test("a number's new spelling is a change, since getString shows it", async () => {
  const source = puppet('s', createLayer([{ key: 'v', value: 1.1, text: '1.1' }]));
  const config = await createConfig().withSource(source).build();
  source.content = createLayer([{ key: 'v', value: 1.1, text: '1.10' }]);
  expect((await config.reload())?.current.getString('v')).toBe('1.10');
});

test('a hanging source holds back neither a general hint nor the end of a reload', async () => {
  const [a, b, signal] = [puppet('a', {}), puppet('b', { y: 1 }), puppet('signal', {})];
  const { config } = await watched(createConfig().withSource(a).withSource(b).withWatcher(signal.watcher));
  [a.content, b.content] = [new Promise(() => {}), { y: 2 }];
  await signal.push({});
  await until(() => config.get('y') === 2);
  const reloading = failure(() => config.reload());
  await config.close();
  expect((await reloading).code).toBe('USAGE');
});

test("after stopWatching, a load that works ends a watcher's failure", async () => {
  const source = puppet('s', {});
  const { config, states } = await watched(createConfig().withSource(source));
  source.events?.failed(new Error('link lost'));
  await config.stopWatching();
  await config.reload();
  expect(states()).toEqual(['ok']);
});

test('a source that was out of reach has no layer to roll back to', async () => {
  const source = Object.assign(puppet('s', new ConfigError('SOURCE', 'down', { reason: 'unreachable' })), {
    write: vi.fn(),
  });
  const config = await createConfig().withSource(source, { optional: true }).build();
  source.content = { a: 1 };
  await config.reload();
  expect([(await failure(() => config.rollback(1, { to: 's' }))).code, source.write.mock.calls]).toEqual(['USAGE', []]);
});

test('a listener may throw anything, and a source may not give a Map', async () => {
  const { config, errors } = await watched(createConfig());
  config.onChange(() => {
    throw Object.create(null);
  });
  for (const n of [1, 2]) config.set('n', n);
  expect(errors).toHaveLength(2);
  expect(
    (
      await failure(() =>
        createConfig()
          .withSource(puppet('s', new Map([['a', 1]])))
          .build(),
      )
    ).code,
  ).toBe('PARSE');
});
