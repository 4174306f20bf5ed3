import type { ConfigObject } from '../../../domain/value.js';
import type { ConfigParser } from '../../../ports/parser.js';
import { lazyPackage } from '../../packages.js';
import { applyEdits } from '../data.js';

const load = lazyPackage<typeof import('@iarna/toml')>('@iarna/toml', () => require('@iarna/toml'));
const parse = (text: string): ConfigObject => load().parse(text) as ConfigObject;
const stringify = (data: ConfigObject): string => load().stringify(data as never);

export const toml: ConfigParser = {
  parse,
  stringify,
  edit: (text, edits) => stringify(applyEdits(parse(text), edits)),
};
