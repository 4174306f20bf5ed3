import type { IWatchResponse } from 'etcd3';
import { unreachable } from '../remote/failures.js';
import { pause } from '../remote/pause.js';
import type { Session } from '../remote/reconnect-loop.js';
import { failureOf } from './diagnosis.js';
import type { Mirror } from './mirror.js';

/** Reads everything, then keeps the mirror current and published until its connection ends. It always rejects. */
export async function follow(mirror: Mirror, session: Session<Mirror>, heartbeat: number): Promise<void> {
  const { connection } = mirror;
  await mirror.refresh(session.limits());
  await connection.inTime(subscribe(mirror, session));
  mirror.onChange = () => session.publish(mirror);
  session.publish(mirror);
  // A frozen server, a black hole and a lost quorum all look like a quiet watch. Only asking tells them apart.
  for (;;) {
    await pause(heartbeat, connection.ended);
    connection.ended.throwIfAborted();
    const known = mirror.revision;
    if (((await connection.revision()) ?? known) < known) throw unreachable(connection.server, 'its data was reset');
  }
}

/** Resolves once the watch is in place. Whatever ends the watch closes the connection. */
function subscribe(mirror: Mirror, session: Session<Mirror>): Promise<void> {
  const { connection, scope } = mirror;
  const end = (error: unknown): void => connection.close(failureOf(error, connection.server));
  return new Promise((created) => {
    const receive = (response: IWatchResponse): void => {
      try {
        // A refusal arrives as both created and canceled.
        if (response.canceled) throw new Error(response.cancel_reason || 'the watch fell behind a compaction');
        if (response.created) created();
        mirror.advance(response.events);
        mirror.replica.enforce(session.limits());
      } catch (error) {
        end(error);
      }
    };
    const stream = connection.watch();
    stream.on('data', receive).on('error', end);
    stream.on('end', () => end('the watch ended'));
    // From the revision that was read, not the next: a compaction at that one would hide its deletions.
    stream.write({ create_request: { ...scope.range, start_revision: String(mirror.revision) } });
  });
}
