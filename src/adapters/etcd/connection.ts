import type { IAuthenticateResponse, IRangeRequest, IRangeResponse, ITxnRequest, ITxnResponse } from 'etcd3';
import { unlessAborted } from '../../domain/abort.js';
import { ConfigError } from '../../domain/errors.js';
import { type Limits, limitError } from '../../domain/limits.js';
import { closed, isUnreachable, unknownOutcome, unreachable } from '../remote/failures.js';
import { currentToken } from '../remote/token.js';
import { type Channel, type Etcd3Package, type Method, openChannel, type WatchStream } from './channel.js';
import { causeOf, failureOf, isOversized, needsLogin, wasDeclined } from './diagnosis.js';
import { owningSockets } from './owned-sockets.js';
import type { Settings } from './settings.js';

/** A logged-in link to one member. The first sign of an outage closes it for good. */
export class Connection {
  readonly server: string;
  private readonly ending = new AbortController();
  /** Aborts when the connection closes, with the failure as its reason. */
  readonly ended: AbortSignal = this.ending.signal;
  private channel!: Channel;
  private token: string | undefined;

  constructor(
    readonly endpoint: string,
    private readonly settings: Settings,
    private readonly limits: Limits,
  ) {
    this.server = `etcd at ${endpoint}`;
  }

  /** Resolves once the member has answered a read that needs its quorum. */
  async open(etcd3: Etcd3Package): Promise<void> {
    // A reply holds revisions and framing beside the keys and values that count towards the limit.
    const maxReply = Math.min(2 * this.limits.maxBytes + 2 ** 22, 2 ** 31 - 1);
    const target = { endpoint: this.endpoint, pem: this.settings.pem, maxReply };
    try {
      // First, since the sockets of a token function are not this connection's to destroy.
      await this.inTime(this.fetchToken());
      await owningSockets(this.ended, async () => {
        this.channel = await openChannel(etcd3, target, this.ended);
        await this.inTime(this.login());
        await this.inTime(this.channel.call('range', this.probe(), this.token));
      });
    } catch (error) {
      this.fail(error);
    }
  }

  close(reason: ConfigError = closed(this.server)): void {
    this.ending.abort(reason);
  }

  /** The cluster's revision, or `undefined` if it refuses to say: a running watch outlives its token. */
  revision(): Promise<bigint | undefined> {
    return this.inTime(this.channel.call<IRangeResponse>('range', this.probe(), this.token)).then(
      ({ header }) => BigInt(header.revision),
      (error: unknown) => (isUnreachable(failureOf(error, this.server)) ? this.fail(error) : undefined),
    );
  }

  /** Resolves to `undefined` if the revision asked for has been compacted. */
  range(request: IRangeRequest): Promise<IRangeResponse | undefined> {
    return this.request<IRangeResponse>('range', request).catch((error: unknown) => {
      if (causeOf(error).endsWith('has been compacted')) return undefined;
      return this.fail(isOversized(error) ? limitError('maxBytes', this.limits, this.server) : error);
    });
  }

  async txn(request: ITxnRequest): Promise<ITxnResponse> {
    this.ended.throwIfAborted();
    return this.request<ITxnResponse>('txn', request).catch((error: unknown) => {
      if (isOversized(error)) {
        const message = `The write is too large for ${this.server}: ${causeOf(error)}. Nothing was written.`;
        throw new ConfigError('LIMIT', message);
      }
      if (!this.ended.aborted && (error instanceof ConfigError || wasDeclined(error))) this.fail(error);
      this.close(failureOf(error, this.server));
      throw unknownOutcome(this.server, error instanceof ConfigError ? 'no answer came' : causeOf(error));
    });
  }

  watch(): WatchStream {
    this.ended.throwIfAborted();
    return this.channel.watch(this.token);
  }

  /** The outcome of `work`, unless the connection closes first. Taking longer than `timeout` closes it. */
  async inTime<T>(work: Promise<T>): Promise<T> {
    const { timeout } = this.settings;
    let late: NodeJS.Immediate | undefined;
    const timer = setTimeout(() => {
      // One more turn reads an answer that came while this process was too busy to look.
      late = setImmediate(() => this.close(unreachable(this.server, `no answer within ${timeout} ms`)));
    }, timeout);
    try {
      return await unlessAborted(work, this.ended);
    } finally {
      clearTimeout(timer);
      clearImmediate(late);
    }
  }

  private request<Response>(method: Method, request: object): Promise<Response> {
    const send = (): Promise<Response> => this.channel.call(method, request, this.token);
    return this.inTime(
      send().catch(async (error: unknown) => {
        if (!needsLogin(error)) throw error;
        await this.fetchToken();
        await this.login();
        return send();
      }),
    );
  }

  private async fetchToken(): Promise<void> {
    const { token } = this.settings;
    if (token !== undefined) this.token = await currentToken(token, this.server);
  }

  private async login(): Promise<void> {
    const { auth } = this.settings;
    if (!auth) return;
    const request = { name: auth.username, password: auth.password };
    try {
      this.token = (await this.channel.call<IAuthenticateResponse>('authenticate', request, undefined)).token;
    } catch (error) {
      // Credentials may be rolled out before the cluster starts to ask for them.
      if (causeOf(error) !== 'authentication is not enabled') throw error;
      this.token = undefined;
    }
  }

  private probe(): IRangeRequest {
    return { key: this.settings.scope.range.key, count_only: true };
  }

  private fail(error: unknown): never {
    const failure = failureOf(error, this.server);
    if (isUnreachable(failure)) this.close(failure);
    throw failure;
  }
}
