import type { WritePlan } from '../../ports/writable-source.js';
import { unknownOutcome } from '../remote/failures.js';
import { Refusal } from './connection.js';
import type { Shape } from './shape.js';
import type { Visit } from './visit.js';

/** One conditional write, by WATCH and MULTI. Resolves to `false`, with nothing written, if another came between. */
export async function transact(visit: Visit, shape: Shape, plan: WritePlan): Promise<boolean> {
  const { commands, reader, replica, master } = visit;
  await commands.call(['WATCH', shape.guard]);
  await reader.readAll(visit);
  replica.enforce(visit.limits());
  const writes = replica.prepare(plan, visit.limits());
  if (writes.changes.size === 0) return true;
  const staged = await shape.stage(writes, commands, replica);
  if (!staged) return false;
  // Awaited by itself: were it refused, the commands behind it would run one by one.
  await commands.call(['MULTI']);
  master.signal.throwIfAborted();
  const replies = await Promise.all([...staged, ['EXEC'] as const].map((command) => commands.send(command))).catch(
    () => {
      throw unknownOutcome(commands.label, 'the connection ended before the server answered');
    },
  );
  const refusal = replies.find((reply) => reply instanceof Refusal);
  if (refusal) throw commands.errorFor(refusal);
  return replies.at(-1) !== null;
}
