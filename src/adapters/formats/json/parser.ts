import type { ConfigObject } from '../../../domain/value.js';
import type { ConfigParser } from '../../../ports/parser.js';
import { applyEdits } from '../data.js';

const parse = (text: string): ConfigObject => JSON.parse(text || '{}');
const stringify = (data: ConfigObject): string => `${JSON.stringify(data, null, 2)}\n`;

export const json: ConfigParser = {
  parse,
  stringify,
  edit: (text, edits) => stringify(applyEdits(parse(text), edits)),
};
