import { ConfigError } from '../../domain/errors.js';
import { formatKey, type Path } from '../../domain/key.js';
import { assign, type ConfigObject, isPlainObject } from '../../domain/value.js';
import { type Format, parserFor } from '../formats/document.js';
import { writeDocument } from '../formats/rewrite.js';
import { writeAtomically } from './atomic-write.js';
import { type FilePath, fileError, nameFile } from './read-file.js';

/** What `saveConfig` takes. */
export interface SaveOptions {
  /** By default, from the extension. */
  readonly format?: Exclude<Format, 'dotenv'> | undefined;
  /** Replaces an existing file, which otherwise is a `CONFLICT`. */
  readonly overwrite?: boolean | undefined;
  /** `include` writes secrets too, and makes the file's mode 0600. */
  readonly secrets?: 'omit' | 'include' | undefined;
}

type Data = Record<string, unknown>;

/** Writes the merged data of a configuration, snapshot or view to a file, atomically. Gives the keys of the secrets left out. */
export async function saveConfig(
  config: { toObject(options?: { redact?: boolean }): Data },
  path: FilePath,
  { format, overwrite, secrets }: SaveOptions = {},
): Promise<{ omitted: string[] }> {
  const file = nameFile(path);
  const omitted: string[] = [];
  const included = secrets === 'include';
  const data = included
    ? config.toObject()
    : withoutSecrets(config.toObject(), config.toObject({ redact: true }), [], omitted);
  const text = writeDocument(data as ConfigObject, parserFor({ format }, file.label), file.label);
  try {
    await writeAtomically(file.path, text || '\n', { exclusive: !overwrite, mode: included ? 0o600 : undefined });
  } catch (error) {
    const { code, syscall } = error as NodeJS.ErrnoException;
    if (code !== 'EEXIST' || syscall !== 'link') throw fileError('write', file.label, error);
    throw new ConfigError('CONFLICT', `${file.label} exists. Pass { overwrite: true } to replace it.`);
  }
  return { omitted: omitted.sort() };
}

function withoutSecrets(data: Data, masked: Data, path: Path, omitted: string[]): Data {
  const { isDeepStrictEqual } = process.getBuiltinModule('node:util');
  const kept: Data = {};
  for (const [key, value] of Object.entries(data)) {
    const shown = masked[key];
    if (isDeepStrictEqual(value, shown)) assign(kept, key, value);
    else if (isPlainObject(value) && isPlainObject(shown)) {
      const rest = withoutSecrets(value, shown, [...path, key], omitted);
      if (Object.keys(rest).length > 0) assign(kept, key, rest);
    } else omitted.push(formatKey([...path, key]));
  }
  return kept;
}
