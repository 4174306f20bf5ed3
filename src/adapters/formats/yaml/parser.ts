import type { ConfigParser } from '../../../ports/parser.js';
import { parserOf } from '../syntax.js';
import { readYaml } from './read.js';
import { reviseYaml } from './revise.js';
import { spellYaml } from './write.js';

export const yaml: ConfigParser = parserOf({
  read: readYaml,
  revise: reviseYaml,
  write: (data) => `${spellYaml(data, { blocks: true })}\n`,
});
