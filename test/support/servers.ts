import { type ChildProcess, execFileSync, spawn } from 'node:child_process';
import { randomInt } from 'node:crypto';
import { once } from 'node:events';
import fs from 'node:fs';
import net from 'node:net';
import os from 'node:os';
import path from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';

const CACHE = fileURLToPath(new URL('../../.cache/servers', import.meta.url));
const PACKAGES = { etcd: 'etcd-server', 'redis-server': 'redis-server' } as const;

type Program = keyof typeof PACKAGES;

function onPath(name: string): string | undefined {
  const folders = (process.env.PATH ?? '').split(path.delimiter);
  return folders.map((folder) => path.join(folder, name)).find((file) => fs.existsSync(file));
}

/** The path of a server's program: from PATH, or else unpacked from the system's packages into `.cache/`. */
export function binary(name: Program): string {
  const installed = onPath(name);
  if (installed) return installed;
  const launcher = path.join(CACHE, name, 'run');
  if (fs.existsSync(launcher)) return launcher;
  const advice = `The tests need ${name} on PATH. Install it with your package manager (macOS: brew install etcd redis).`;
  if (!onPath('apt-get') || !onPath('dpkg-deb')) throw new Error(advice);
  try {
    unpack(name);
  } catch (cause) {
    // Where two workers unpack at once, the second one's rename fails, and the first one's copy serves both.
    if (!fs.existsSync(launcher)) throw new Error(`${advice} Unpacking its package failed.`, { cause });
  }
  return launcher;
}

function unpack(name: Program): void {
  fs.mkdirSync(CACHE, { recursive: true });
  const work = fs.mkdtempSync(path.join(CACHE, 'unpacking-'));
  const run = (command: string, ...args: string[]): string =>
    execFileSync(command, args, { cwd: work, encoding: 'utf8', stdio: 'pipe', env: { ...process.env, LC_ALL: 'C' } });
  const settings = [`Dir::State::Lists=${work}/lists`, `Dir::Cache=${work}/cache`, 'Debug::NoLocking=1'];
  const apt = (...args: string[]): string => run('apt-get', ...settings.flatMap((each) => ['-o', each]), ...args);
  try {
    for (const folder of ['lists/partial', 'cache/archives/partial', 'root']) {
      fs.mkdirSync(path.join(work, folder), { recursive: true });
    }
    // The system's update hooks would touch its own cache.
    fs.writeFileSync(
      `${work}/apt.conf`,
      '#clear APT::Update::Post-Invoke;\n#clear APT::Update::Post-Invoke-Success;\n',
    );
    apt('-c', `${work}/apt.conf`, 'update');
    const plan = apt('install', '--simulate', '--no-install-recommends', PACKAGES[name]);
    apt('download', ...new Set([PACKAGES[name], ...(plan.match(/(?<=^Inst )\S+/gm) ?? [])]));
    for (const file of fs.readdirSync(work)) if (file.endsWith('.deb')) run('dpkg-deb', '-x', file, 'root');
    const script = [
      '#!/bin/sh',
      'root=$(dirname "$0")',
      'for lib in "$root"/usr/lib/*-linux-* "$root"/lib/*-linux-*; do libs="$lib${libs:+:$libs}"; done',
      `LD_LIBRARY_PATH="$libs" exec "$root/usr/bin/${name}" "$@"`,
    ];
    fs.writeFileSync(`${work}/root/run`, `${script.join('\n')}\n`, { mode: 0o755 });
    fs.renameSync(`${work}/root`, path.join(CACHE, name));
  } finally {
    fs.rmSync(work, { recursive: true, force: true });
  }
}

const handedOut = new Set<number>();

/**
 * A loopback port that nothing listens on. It lies below the ports of outgoing connections, so it stays free while
 * its server restarts, and so does the one 10,000 above it, which a Redis Cluster node takes too.
 */
export async function freePort(): Promise<number> {
  for (;;) {
    const port = randomInt(10_000, 20_000);
    if (handedOut.has(port)) continue;
    handedOut.add(port);
    const probe = net.createServer().listen(port, '127.0.0.1');
    try {
      await once(probe, 'listening');
      await once(probe.close(), 'close');
      return port;
    } catch (error) {
      if ((error as NodeJS.ErrnoException).code !== 'EADDRINUSE') throw error;
    }
  }
}

/** Waits until the condition holds. One that throws does not hold yet. */
export async function eventually(holds: () => unknown, what: string, timeout = 30_000): Promise<void> {
  const deadline = Date.now() + timeout;
  let cause: unknown;
  do {
    try {
      if (await holds()) return;
    } catch (error) {
      cause = error;
    }
    await sleep(10);
  } while (Date.now() < deadline);
  throw new Error(`Gave up waiting for ${what}.`, { cause });
}

/** Whether a loopback port takes connections. */
export function listening(port: number): Promise<boolean> {
  return new Promise((resolve) => {
    const socket = net.connect(port, '127.0.0.1');
    socket.on('error', () => resolve(false));
    socket.on('connect', () => {
      socket.destroy();
      resolve(true);
    });
  });
}

/** How to run a server. */
export interface ServerOptions {
  readonly command: string;
  /** Asked at each start. `folder` is the server's own, kept across restarts and removed by `stop()`. */
  args(folder: string): readonly string[];
  /** Polled after each start until it holds. */
  ready(): unknown;
}

/** A server's process. It never outlives this one, even if this one is killed. */
export class ServerProcess {
  readonly folder: string = fs.mkdtempSync(path.join(os.tmpdir(), 'hexconf-server-'));
  /** The end of what the server printed. */
  log = '';
  private child: ChildProcess | undefined;

  constructor(private readonly options: ServerOptions) {}

  /** Starts the server unless it runs, and waits until it is ready. */
  async start(): Promise<void> {
    const { command, ready } = this.options;
    this.child ??= this.spawn();
    await eventually(() => !this.child || ready(), `${command} to start`).catch((cause: unknown) => {
      throw new Error(`${command} did not get ready:\n${this.log}`, { cause });
    });
    if (!this.child) throw new Error(`${command} exited:\n${this.log}`);
  }

  /** Ends the process as a crash would. Its folder stays, for `start()`. */
  async kill(): Promise<void> {
    const { child } = this;
    if (child?.kill('SIGKILL')) await once(child, 'exit');
  }

  async restart(): Promise<void> {
    await this.kill();
    await this.start();
  }

  /** Its connections stay open, and nothing answers. */
  freeze(): void {
    if (!this.child?.kill('SIGSTOP')) return;
    // The signal takes a moment to reach every thread, and in that moment the server could still answer.
    const threads = `/proc/${this.child.pid}/task`;
    const runs = (id: string): boolean => !/\) [TZ] /.test(fs.readFileSync(`${threads}/${id}/stat`, 'utf8'));
    for (const end = Date.now() + 2000; Date.now() < end; ) {
      try {
        if (!fs.readdirSync(threads).some(runs)) return;
      } catch {
        if (!fs.existsSync(threads)) return;
      }
    }
  }

  thaw(): void {
    this.child?.kill('SIGCONT');
  }

  /** Ends the process for good, and removes its folder. */
  async stop(): Promise<void> {
    await this.kill();
    fs.rmSync(this.folder, { recursive: true, force: true });
  }

  private spawn(): ChildProcess {
    const { command, args } = this.options;
    const child = spawn(command, args(this.folder), { cwd: this.folder, stdio: ['ignore', 'pipe', 'pipe'] });
    const note = (output: unknown): void => {
      this.log = `${this.log}${output}`.slice(-4000);
    };
    child.stdout.on('data', note);
    child.stderr.on('data', note);
    // The guard's input ends when this process does, however that happens.
    const guard = spawn('sh', ['-c', 'read _; kill -9 "$0"; rm -rf "$1"', String(child.pid), this.folder], {
      stdio: ['pipe', 'ignore', 'ignore'],
      detached: true,
    });
    const ended = (outcome: unknown): void => {
      note(`\n${outcome}\n`);
      guard.kill('SIGKILL');
      this.child = undefined;
    };
    return child.once('error', ended).once('exit', (code, signal) => ended(`exit: ${signal ?? code}`));
  }
}

/** Starts a server and waits until it is ready. The caller calls `stop()`. */
export async function startServer(options: ServerOptions): Promise<ServerProcess> {
  const server = new ServerProcess(options);
  try {
    await server.start();
    return server;
  } catch (error) {
    await server.stop();
    throw error;
  }
}
