import { describe, expect, onTestFinished, test } from 'vitest';
import type { RedisServer } from '../support/redis.js';
import { until } from '../support/sandbox.js';
import { loaded, MODES, manyKeys, NOTIFYING, redis, user, watching } from './fixtures.js';

type State = { readonly turn: string; readonly [key: string]: unknown };

/**
 * Commits transactions back to back until the test ends. Each moves a token to a key of a new name, which defeats both
 * a scan and a re-read of the keys known to have changed; with `slots`, the names come round again.
 */
async function writeBusily(server: RedisServer, slots = Infinity): Promise<void> {
  const client = server.connect();
  let turn = 0;
  let stopped = false;
  const commit = (): Promise<unknown> => {
    const [old, next] = [turn % slots, ++turn % slots];
    return client.multi().del(`app:token${old}`).set('app:turn', turn).set(`app:token${next}`, turn).exec();
  };
  await client.mset(manyKeys(1500));
  await commit();
  const writers = Array.from({ length: 4 }, async () => {
    while (!stopped) await commit();
  });
  onTestFinished(async () => {
    stopped = true;
    await Promise.all(writers);
  });
}

function expectWholeAndInOrder(states: readonly unknown[]): void {
  const turns = (states as State[]).map((state) => {
    const tokens = Object.keys(state).filter((key) => key.startsWith('token'));
    expect(tokens.map((key) => state[key])).toEqual([state.turn]);
    return Number(state.turn);
  });
  expect(turns).toEqual(turns.toSorted((a, b) => a - b));
}

describe('against a busy writer', () => {
  test.each(MODES)('%s mode keeps moving, and shows only whole transactions, in order', async (watchMode) => {
    const server = await redis({ config: [NOTIFYING] });
    await writeBusily(server);
    const { config } = await watching({ url: server.url, prefix: 'app:', watchMode, timeout: '10s' });
    const states = [config.value];
    config.onChange(({ current }) => void states.push(current.value));
    await until(() => states.length > 15);
    for (let i = 0; i < 5; i++) {
      const committed = Number(await server.client.get('app:turn'));
      await config.reload();
      expect(config.getInt('turn')).toBeGreaterThanOrEqual(committed);
    }
    expectWholeAndInOrder(states);
  });

  test.each([
    [[], Infinity],
    [['-client'], Infinity],
    [['-@scripting'], 5],
    [['-client', '-@scripting', '-@dangerous'], 5],
  ])('a load without a watch is whole for a user with %j', async (rules, slots) => {
    const server = await redis();
    const auth = await user(server, ...rules);
    await writeBusily(server, slots);
    const states: unknown[] = [];
    while (states.length < 10) states.push((await loaded({ url: server.url, prefix: 'app:', auth })).value);
    expectWholeAndInOrder(states);
  });
});
