import { DEFAULT_LIMITS } from '../../domain/limits.js';
import type { ConfigSource } from '../../ports/source.js';
import { DocumentFile } from '../file/document-file.js';
import { FileSet } from '../file/file-set.js';
import { type FilePath, nameFile } from '../file/read-file.js';
import type { DocumentOptions } from '../formats/document.js';
import { type VariableOptions, Variables } from './variables.js';

/** What `withDotenv` takes. */
export interface DotenvOptions extends VariableOptions, Pick<DocumentOptions, 'encoding'> {}

/** The variables in a .env file. It never touches `process.env`. */
export function dotenvSource(path: FilePath = '.env', options: DotenvOptions = {}): ConfigSource {
  const file = nameFile(path);
  const files = new FileSet([file.path]);
  const document = new DocumentFile(files, { format: 'dotenv', encoding: options.encoding });
  const variables = new Variables(options, files);
  return {
    name: file.label,
    priority: 250,
    watcher: files.watcher,
    load: (_, context) => {
      const limits = context?.limits ?? DEFAULT_LIMITS;
      return files.settle(() => variables.toLayer(document.read(file, limits).names, limits));
    },
  };
}
