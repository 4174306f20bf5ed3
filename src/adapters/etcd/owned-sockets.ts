import type { Socket } from 'node:net';
import { onAbort } from '../remote/waiting.js';

/**
 * Runs `connect`, and destroys the sockets that it opened once the signal aborts. gRPC offers no way to do that, and
 * a socket that it leaves waiting on a silent host, or in a TLS handshake, keeps the process alive.
 */
export async function owningSockets<T>(signal: AbortSignal, connect: () => Promise<T>): Promise<T> {
  const caller = new (process.getBuiltinModule('node:async_hooks').AsyncLocalStorage)<true>();
  const opened = process.getBuiltinModule('node:diagnostics_channel').channel('net.client.socket');
  const adopt = (message: unknown): void => {
    // On the next tick, because the message comes before the socket starts to connect.
    if (caller.getStore()) process.nextTick(onAbort, signal, () => (message as { socket: Socket }).socket.destroy());
  };
  opened.subscribe(adopt);
  try {
    return await caller.run(true, connect);
  } finally {
    // An attempt that was given up at once opens its socket a turn later.
    if (signal.aborted) await new Promise(setImmediate);
    opened.unsubscribe(adopt);
    caller.disable();
  }
}
