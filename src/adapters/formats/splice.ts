import type { SourceText } from './source-text.js';

/** Replaces a span of a {@link SourceText}. An empty span inserts. */
export type Splice = readonly [start: number, end: number, text: string];

export function insert(offset: number, text: string): Splice {
  return [offset, offset, text];
}

/** Removes the whole lines that a span touches. */
export function removeLines(source: SourceText, { lead, end }: { lead: number; end: number }): Splice {
  return [source.lineStart(lead), source.nextLine(end), ''];
}

/** The line end that the text uses first. */
export function lineEndOf(text: string): string {
  return /\r\n?|\n/.exec(text)?.[0] ?? '\n';
}

/** Carries splices over to the text as it was written, so that each line that stays keeps its own line end. */
export function applySplices(original: string, source: SourceText, splices: readonly Splice[]): string {
  const lineEnd = lineEndOf(original);
  const appends = splices.some(([start]) => start > 0 && start === source.text.length);
  const whole = appends && !/[\r\n]/.test(original.slice(-1)) ? original + lineEnd : original;
  let at = whole.length - whole.replace(/^\ufeff+/, '').length;
  let offset = 0;
  const parts = [whole.slice(0, at)];
  const advance = (target: number): string => {
    const from = at;
    for (; offset < target; offset++) at += whole[at] === '\r' && whole[at + 1] === '\n' ? 2 : 1;
    return whole.slice(from, at);
  };
  // At one offset, insertions come first, in the order given.
  for (const [start, end, text] of splices.toSorted((a, b) => a[0] - b[0] || a[1] - b[1])) {
    parts.push(advance(start), text.replaceAll('\n', lineEnd));
    advance(end);
  }
  return parts.join('') + whole.slice(at);
}
