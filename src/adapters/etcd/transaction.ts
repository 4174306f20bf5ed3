import type { ICompare, IRequestOp, ITxnRequest } from 'etcd3';
import { ConfigError } from '../../domain/errors.js';
import type { KeyWrites } from '../remote/replica.js';
import type { Mirror } from './mirror.js';

/** etcd's default `--max-txn-ops`, which bounds a transaction's comparisons too. */
const MAX_OPERATIONS = 128;

/** The transaction that makes the changes, provided that the store still is as the mirror has it. */
export function transactionOf({ changes, concerned }: KeyWrites, { replica, revision, scope }: Mirror): ITxnRequest {
  if (changes.size > MAX_OPERATIONS) {
    throw new ConfigError(
      'LIMIT',
      `This write changes ${changes.size} keys, and etcd takes ${MAX_OPERATIONS} in one transaction. ` +
        'Nothing was written. Split the write, or keep the settings in one document key.',
    );
  }
  // A comparison over the range notices every put but no deletion, so single keys take the places that are left.
  const guarded = new Set<string>();
  for (const keys of [concerned, replica.keys()]) {
    for (const key of keys) {
      if (guarded.size === MAX_OPERATIONS - 1) break;
      if (!key.includes('\uFFFD')) guarded.add(key);
    }
  }
  const stillExists = (key: string): ICompare => ({
    key: Buffer.from(key),
    target: 'Mod',
    result: 'Greater',
    mod_revision: 0,
  });
  const nothingPut: ICompare = { ...scope.range, target: 'Mod', result: 'Less', mod_revision: String(revision + 1n) };
  return { compare: [nothingPut, ...Array.from(guarded, stillExists)], success: Array.from(changes, operationOf) };
}

function operationOf([name, value]: readonly [string, Uint8Array | undefined]): IRequestOp {
  const key = Buffer.from(name);
  return value ? { request_put: { key, value: Buffer.from(value) } } : { request_delete_range: { key } };
}
