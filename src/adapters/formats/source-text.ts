import { ConfigError } from '../../domain/errors.js';
import { type Limits, limitError } from '../../domain/limits.js';
import type { ParseContext } from '../../ports/parser.js';

/** The line end that the text uses first. */
export function lineEndOf(text: string): string {
  return /\r\n?|\n/.exec(text)?.[0] ?? '\n';
}

/** A document being read: its text with `\n` for every line end, and the errors that point into it. */
export class SourceText {
  readonly text: string;
  readonly limits: Limits;
  private readonly origin: string;
  private lineStarts: number[] | undefined;
  private keys = 0;

  constructor(original: string, { origin, limits }: ParseContext) {
    this.text = original.replace(/^\ufeff+/, '').replace(/\r\n?/g, '\n');
    this.origin = origin;
    this.limits = limits;
  }

  /** `config.yaml:12` */
  location(offset: number): string {
    if (!this.lineStarts) {
      this.lineStarts = [];
      for (let at = 0; at <= this.text.length; at = this.lineEnd(at) + 1) this.lineStarts.push(at);
    }
    let [low, high] = [0, this.lineStarts.length];
    while (high - low > 1) {
      const middle = (low + high) >>> 1;
      if ((this.lineStarts[middle] as number) <= offset) low = middle;
      else high = middle;
    }
    return `${this.origin}:${low + 1}`;
  }

  lineStart(offset: number): number {
    return offset === 0 ? 0 : this.text.lastIndexOf('\n', offset - 1) + 1;
  }

  lineEnd(offset: number): number {
    const end = this.text.indexOf('\n', offset);
    return end < 0 ? this.text.length : end;
  }

  /** The start of the next line, or the end of the text. */
  nextLine(offset: number): number {
    return Math.min(this.lineEnd(offset) + 1, this.text.length);
  }

  /** The blanks that start this offset's line. */
  indent(offset: number): string {
    return this.match(/[ \t]*/y, this.lineStart(offset));
  }

  /** What a sticky pattern matches at this offset; empty if nothing. */
  match(pattern: RegExp, offset: number): string {
    pattern.lastIndex = offset;
    return pattern.test(this.text) ? this.text.slice(offset, pattern.lastIndex) : '';
  }

  /** `cause` must quote nothing of the text, which may hold secrets. */
  error(offset: number, cause: string): ConfigError {
    return new ConfigError('PARSE', `${this.location(offset)}:${offset - this.lineStart(offset) + 1}: ${cause}`);
  }

  past(limit: keyof Limits): ConfigError {
    return limitError(limit, this.limits, this.origin);
  }

  /** Counts one more key or list item, `depth` segments down, so that reading stops at a limit. */
  count(depth: number): void {
    if (depth > this.limits.maxDepth) throw this.past('maxDepth');
    if (++this.keys > this.limits.maxKeys) throw this.past('maxKeys');
  }
}
