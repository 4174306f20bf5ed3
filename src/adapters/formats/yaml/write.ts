import type { Scalar } from 'yaml';
import type { ConfigValue } from '../../../domain/value.js';
import { loadYaml } from './package.js';

export interface Style {
  /** Spaces to a level. */
  readonly indent?: number;
  /** Brackets on one line, in place of indentation. */
  readonly flow?: boolean;
  /** Whether text of several lines may be a `|` block. One would swallow the indented comments after it. */
  readonly blocks?: boolean;
  /** The quote of the text that this replaces. */
  readonly quote?: string | undefined;
}

/** A value as YAML that starts at the left margin, with no last line end. */
export function spellYaml(value: ConfigValue, style: Style): string {
  const { Document, visit } = loadYaml();
  const { indent = 2, flow = false } = style;
  // `compat` quotes what a YAML 1.1 reader would take for another type, such as `no`.
  const document = new Document(flow ? [value] : value, { compat: 'yaml-1.1', aliasDuplicateObjects: false });
  visit(document, { Scalar: (role, scalar) => shape(scalar, role === 'key' ? {} : style) });
  const text = document.toString({
    indent,
    lineWidth: 0,
    collectionStyle: flow ? 'flow' : 'any',
    flowCollectionPadding: false,
    doubleQuotedAsJSON: true,
  });
  return flow ? text.slice(1, -2) : text.slice(0, -1);
}

function shape(scalar: Scalar, { blocks, quote }: Style): void {
  const { value } = scalar;
  if (typeof value === 'number' && Math.abs(value) > Number.MAX_SAFE_INTEGER) scalar.format = 'EXP';
  if (typeof value !== 'string') return;
  if (value.includes('\n')) {
    const tidy = /^\S/.test(value) && /\S\n?$/.test(value) && !/^(?:%|---|\.\.\.)/m.test(value);
    scalar.type = blocks && tidy ? 'BLOCK_LITERAL' : 'QUOTE_DOUBLE';
  } else if (quote === "'") scalar.type = 'QUOTE_SINGLE';
  else if (quote === '"' || /^(?:---|\.\.\.|\xa0|<<$)|[\ufeff\u2028\u2029]/.test(value)) scalar.type = 'QUOTE_DOUBLE';
}
