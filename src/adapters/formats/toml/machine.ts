import { lazyPackage } from '../../packages.js';
import type { TomlNode } from './tables.js';

/** One state of the machine. It gets what the last state that it called returned. */
type State = (returned: never) => unknown;

export interface Assignment {
  readonly key: string[];
  readonly value: TomlNode;
}

/** The part of `@iarna/toml`'s parser class that the reader builds on. The package declares no types for it. */
declare class Machine {
  /** The offset of `char`. */
  ii: number;
  char: number;
  state: { readonly parser: State; buf: string; lead: number; readonly resultTable: string[] | null };
  parse(text: string): void;
  finish(): unknown;
  /** Goes to a state at the next character. `goto` does so at this one. */
  next(state: State): unknown;
  goto(state: State): unknown;
  call(state: State): unknown;
  callNow(state: State, then: State): unknown;
  return(value: unknown): unknown;
  returnNow(value: unknown): unknown;
  consume(): void;
  parseAssign(): unknown;
  recordAssignKeyword(keyword: string): unknown;
  recordAssignValue(value: TomlNode): unknown;
  recordAssignStatement(assignment: Assignment): unknown;
  parseTableOrList(): unknown;
  parseTableNext(): unknown;
  parseTableMore(keyword: string): unknown;
  parseListEnd(): unknown;
  parseWhitespaceToEOL(): unknown;
  parseComment(): unknown;
  parseValue(): unknown;
  parseBareKey(): unknown;
  parseBasicString(): unknown;
  parseLiteralString(): unknown;
  parseMultiStringContent(): unknown;
  parseLiteralMultiStringContent(): unknown;
  parseEscape(): unknown;
  parseInlineTable(): unknown;
  parseInlineTableNext(): unknown;
  parseInlineTablePostComma(): unknown;
  recordInlineTableValue(assignment: Assignment): unknown;
}

export const loadMachine: () => typeof Machine = lazyPackage('@iarna/toml/lib/toml-parser.js', () =>
  require('@iarna/toml/lib/toml-parser.js'),
);
