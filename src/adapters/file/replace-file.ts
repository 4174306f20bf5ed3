import type { Limits } from '../../domain/limits.js';
import { fs, path } from '../builtins.js';
import { sameBytes } from '../same-bytes.js';
import { realTarget, writeAtomically } from './atomic-write.js';
import { fileError, type NamedFile, readFile } from './read-file.js';

/** A lock is held for a comparison and a rename. One this old was left by a process that died. */
const ABANDONED = 5000;

/** Replaces the file if it still holds `expected`. A lock beside it keeps two processes from both finding that it does. */
export async function replaceIfUnchanged(
  file: NamedFile,
  expected: Uint8Array | undefined,
  content: Uint8Array,
  limits: Limits,
): Promise<boolean> {
  let held: string | undefined;
  try {
    const target = realTarget(file.path);
    // A rename would get past a file's own permissions.
    if (expected) fs.accessSync(target, fs.constants.W_OK);
    const proceed = (): boolean => {
      held = lock(path.join(path.dirname(target), `.${path.basename(target)}.lock`));
      return held !== undefined && realTarget(file.path) === target && sameBytes(readFile(file, limits), expected);
    };
    return await writeAtomically(target, content, { proceed });
  } catch (error) {
    throw fileError('write', file.label, error);
  } finally {
    if (held) fs.rmSync(held, { force: true });
  }
}

function lock(name: string): string | undefined {
  try {
    fs.closeSync(fs.openSync(name, 'wx'));
    return name;
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code !== 'EEXIST') throw error;
    const since = fs.statSync(name, { throwIfNoEntry: false })?.mtimeMs;
    if (since !== undefined && Date.now() - since > ABANDONED) fs.rmSync(name, { force: true });
    return undefined;
  }
}
