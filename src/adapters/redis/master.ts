import { onAbort } from '../../domain/abort.js';
import { ConfigError } from '../../domain/errors.js';
import { closed, isUnreachable, refused, unreachable } from '../remote/failures.js';
import { type Address, formatAddress } from './address.js';
import { Connection, type Destination, loadClient, Refusal } from './connection.js';
import { NEEDS_HASH_TAG, type Settings } from './settings.js';

const MAX_REDIRECTS = 4;

/** The connections to the one server that holds the keys, found directly, by sentinels or in a cluster. They end together. */
export class Master {
  /** For reads and writes. Set by `connect`. */
  commands!: Connection;
  readonly #settings: Settings;
  readonly #open = new Set<Connection>();
  readonly #end = new AbortController();
  readonly #release: () => void = () => {};
  #sentinel: Connection | undefined;

  constructor(settings: Settings, signal: AbortSignal) {
    this.#settings = settings;
    this.#release = onAbort(signal, () => this.close());
  }

  /** Aborts, with a ConfigError, when any connection to the master is lost. */
  get signal(): AbortSignal {
    return this.#end.signal;
  }

  /** `probes` are keys that lie where the source's do. A cluster's answer to a command on them says which node that is. */
  async connect(probes: readonly string[]): Promise<void> {
    const { addresses, masterName, label } = this.#settings;
    const candidates = masterName === undefined ? addresses : [await this.#askSentinels()];
    const commands = await this.#firstOf(candidates, (address, dial) => this.#reachOwner(address, probes, dial));
    this.commands = commands;
    this.keep(commands);
    const role = masterName === undefined ? undefined : await commands.attempt(['ROLE']);
    if (Array.isArray(role) && String(role[0]) !== 'master') throw unreachable(label, 'a failover is under way');
  }

  /** One more connection to the same server and db. */
  async dial(resp3: boolean): Promise<Connection> {
    const { auth, db } = this.#settings;
    const connection = await this.#dial({ address: this.commands.address, auth, resp3 });
    if (db !== 0) await connection.call(['SELECT', db]);
    return connection;
  }

  /** Makes the loss of this connection the end of all. */
  keep(connection: Connection): void {
    connection.onEnd = (reason) => this.close(reason);
  }

  /** Throws if the sentinels name another master now: the old one may go on answering as if nothing had happened. */
  async confirm(): Promise<void> {
    if (!this.#sentinel) return;
    // Without sentinels there is no failover either, so their silence is no fault.
    const named = await this.#ask(this.#sentinel)
      .catch(() => this.#askSentinels())
      .catch(() => undefined);
    if (named && formatAddress(named) !== formatAddress(this.commands.address)) {
      throw unreachable(this.#settings.label, 'a failover is under way');
    }
  }

  close(reason: ConfigError = closed(this.#settings.label)): void {
    this.#release();
    this.#end.abort(reason);
    for (const connection of this.#open) connection.close(reason);
  }

  async #reachOwner(start: Address, probes: readonly string[], dial: Dial): Promise<Connection> {
    const { auth, db } = this.#settings;
    for (let address = start, redirects = 0; ; redirects++) {
      const connection = await dial({ address, auth });
      if (db !== 0) await connection.call(['SELECT', db]);
      const reply = await connection.send(['EXISTS', probes]);
      if (!(reply instanceof Refusal) || reply.text.startsWith('NOPERM')) return connection;
      if (reply.text.startsWith('CROSSSLOT')) throw new ConfigError('USAGE', NEEDS_HASH_TAG);
      const [, host, port] = /^MOVED \d+ (.*):(\d+)$/.exec(reply.text) ?? [];
      if (!port || redirects === MAX_REDIRECTS) throw connection.errorFor(reply);
      address = { host: host || address.host, port: Number(port) };
    }
  }

  async #askSentinels(): Promise<Address> {
    this.#sentinel?.close();
    const named = new Map<Connection, Address>();
    const sentinel = await this.#firstOf(this.#settings.addresses, async (address, dial) => {
      const connection = await dial({ address, auth: this.#settings.sentinelAuth });
      named.set(connection, await this.#ask(connection));
      return connection;
    });
    this.#sentinel?.close();
    this.#sentinel = sentinel;
    return named.get(sentinel) as Address;
  }

  async #ask(sentinel: Connection): Promise<Address> {
    const { masterName = '', label } = this.#settings;
    const reply = await sentinel.call<Buffer[] | null>(['SENTINEL', 'get-master-addr-by-name', masterName]);
    if (!reply) throw refused(label, 'they know no master of that name', 'Check masterName.');
    return { host: String(reply[0]), port: Number(reply[1]) };
  }

  /** Tries every address at once, so that a silent one costs no time, and keeps only the connection that wins. */
  async #firstOf(
    addresses: readonly Address[],
    reach: (address: Address, dial: Dial) => Promise<Connection>,
  ): Promise<Connection> {
    const race: Race = { entrants: [], over: false };
    let winner: Connection | undefined;
    try {
      winner = await Promise.any(addresses.map((start) => reach(start, (to) => this.#dial(to, race))));
      return winner;
    } catch (failure) {
      const { errors } = failure as AggregateError;
      throw errors.find((error) => !isUnreachable(error)) ?? errors[0];
    } finally {
      race.over = true;
      for (const connection of race.entrants) if (connection !== winner) connection.close();
    }
  }

  async #dial(destination: Destination, race?: Race): Promise<Connection> {
    const Client = await loadClient();
    const { label } = this.#settings;
    if (this.signal.aborted || race?.over) throw this.signal.reason ?? closed(label);
    const place = formatAddress(destination.address);
    const name = label.includes(place) ? label : `${label} (${place})`;
    const connection = new Connection(Client, destination, name, this.#settings);
    race?.entrants.push(connection);
    this.#open.add(connection);
    connection.onEnd = () => this.#open.delete(connection);
    return connection.open();
  }
}

type Dial = (destination: Destination) => Promise<Connection>;

interface Race {
  readonly entrants: Connection[];
  over: boolean;
}
