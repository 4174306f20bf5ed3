import { fs, path } from '../builtins.js';

export interface AtomicOptions {
  /** The new file's permissions. By default those of the file that it replaces. */
  readonly mode?: number | undefined;
  /** Fail with `EEXIST` instead of replacing a file. */
  readonly exclusive?: boolean | undefined;
  /** Asked at the last moment; `false` abandons the write. */
  readonly proceed?: () => boolean;
}

/** The file that a path ends at, also through a link whose target does not exist yet. */
export function realTarget(file: string): string {
  try {
    return fs.realpathSync(file);
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code !== 'ENOENT') throw error;
    if (!fs.lstatSync(file, { throwIfNoEntry: false })) return file;
    return realTarget(path.resolve(fs.realpathSync(path.dirname(file)), fs.readlinkSync(file)));
  }
}

/**
 * Writes through a temporary file, fsync and rename, so that a kill or a full disk leaves the old file whole.
 * Symlinks, mode and owner stay, and missing folders are made. Resolves to whether it wrote.
 */
export async function writeAtomically(
  file: string,
  content: Uint8Array | string,
  options: AtomicOptions = {},
): Promise<boolean> {
  const target = realTarget(file);
  const folder = path.dirname(target);
  const temporary = path.join(folder, `.hexconf-${process.pid}-${Math.random().toString(36).slice(2)}.tmp`);
  const old = fs.statSync(target, { throwIfNoEntry: false });
  const mode = options.mode ?? (old && old.mode & 0o7777);
  await fs.promises.mkdir(folder, { recursive: true });
  try {
    const handle = await fs.promises.open(temporary, 'wx', mode);
    try {
      // Only root may give a file away; anyone else's write leaves it theirs, as with any editor.
      if (old) await handle.chown(old.uid, old.gid).catch(() => {});
      if (mode !== undefined) await handle.chmod(mode);
      await handle.writeFile(content);
      await handle.sync();
    } finally {
      await handle.close();
    }
    if (options.proceed?.() === false) return false;
    if (options.exclusive) fs.linkSync(temporary, target);
    else fs.renameSync(temporary, target);
  } finally {
    await fs.promises.rm(temporary, { force: true });
  }
  await syncFolder(folder);
  return true;
}

/** Makes the rename outlast a power cut. Windows and some mounts can't, and the write is done regardless. */
async function syncFolder(folder: string): Promise<void> {
  const handle = await fs.promises.open(folder, 'r').catch(() => undefined);
  await handle?.sync().catch(() => {});
  await handle?.close();
}
