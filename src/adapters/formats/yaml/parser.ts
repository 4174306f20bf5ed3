import type { ConfigObject } from '../../../domain/value.js';
import type { ConfigParser } from '../../../ports/parser.js';
import { lazyPackage } from '../../packages.js';
import { applyEdits } from '../data.js';

const load = lazyPackage<typeof import('yaml')>('yaml', () => require('yaml'));
const parse = (text: string): ConfigObject => load().parse(text, { merge: true }) ?? {};
const stringify = (data: ConfigObject): string => load().stringify(data);

export const yaml: ConfigParser = {
  parse,
  stringify,
  edit: (text, edits) => stringify(applyEdits(parse(text), edits)),
};
