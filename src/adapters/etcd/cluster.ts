import { onAbort } from '../../domain/abort.js';
import { ConfigError, messageOf } from '../../domain/errors.js';
import type { Limits } from '../../domain/limits.js';
import { isUnreachable, unreachable } from '../remote/failures.js';
import { pause } from '../remote/pause.js';
import { type Etcd3Package, loadEtcd3 } from './channel.js';
import { Connection } from './connection.js';
import type { Settings } from './settings.js';

/** The head start that a member gets before the next is tried beside it. */
const HEAD_START = 500;

/** Finds a member that answers, starting with the one that did last. */
export class Cluster {
  private endpoints: readonly string[];

  constructor(private readonly settings: Settings) {
    this.endpoints = settings.endpoints;
  }

  /** Runs the action on a new connection, which closes when the action ends or the signal aborts. */
  async use<T>(signal: AbortSignal, limits: Limits, action: (connection: Connection) => Promise<T>): Promise<T> {
    const etcd3 = await loadEtcd3();
    const candidates = this.endpoints.map((endpoint) => new Connection(endpoint, this.settings, limits));
    const closeAll = (): void => {
      for (const candidate of candidates) candidate.close();
    };
    const release = onAbort(signal, closeAll);
    try {
      const connection = await this.firstToAnswer(candidates, etcd3);
      const others = candidates.filter((other) => other !== connection);
      for (const other of others) other.close();
      this.endpoints = [connection, ...others].map(({ endpoint }) => endpoint);
      return await action(connection);
    } finally {
      release();
      closeAll();
    }
  }

  /** All share one `timeout`, so that neither a silent first member nor a silent cluster takes longer. */
  private async firstToAnswer(candidates: readonly Connection[], etcd3: Etcd3Package): Promise<Connection> {
    const { timeout } = this.settings;
    const headStart = Math.min(HEAD_START, timeout / 2 / candidates.length);
    const timer = setTimeout(() => {
      for (const each of candidates) each.close(unreachable(each.server, `no answer within ${timeout} ms`));
    }, timeout);
    let turn = Promise.resolve();
    const attempts = candidates.map(async (candidate) => {
      const mine = turn;
      turn = mine.then(() => pause(headStart, candidate.ended));
      await mine;
      candidate.ended.throwIfAborted();
      await candidate.open(etcd3).catch((error: ConfigError) => {
        candidate.close(error);
        throw error;
      });
      return candidate;
    });
    try {
      return await Promise.any(attempts);
    } catch (error) {
      throw summaryOf((error as AggregateError).errors);
    } finally {
      clearTimeout(timer);
    }
  }
}

/** It is an outage only if no member gave another reason. */
function summaryOf(failures: readonly unknown[]): unknown {
  const outage = new ConfigError('SOURCE', failures.map(messageOf).join(' '), { reason: 'unreachable' });
  return failures.find((failure) => !isUnreachable(failure)) ?? outage;
}
