import type { Outline } from './outline.js';
import type { SourceText } from './source-text.js';
import { insert, type Splice } from './splice.js';
import type { Step } from './steps.js';

/** The text of an added entry. It has an `indent` if it gets a line of its own. */
type Spell<T> = (step: Step<T>, indent: string | undefined) => string;

const GAP = /(?:\s+|(?:#|\/\/)[^\n]*|\/\*.*?\*\/)*/sy;
const REST_OF_LINE = /[ \t]*(?:\/\*(?:[^*\n]|\*(?!\/))*\*\/[ \t]*)*(?:(?:#|\/\/)[^\n]*)?\n/y;

/** Whether a bracketed map or list is better written afresh: it is or becomes empty, and holds no comment. */
export function startsOver(source: SourceText, node: Outline, steps: readonly Step<Outline>[]): boolean {
  if (steps.length === 0) return false;
  const empty = steps.every(({ old }) => !old) || steps.every(({ value }) => value === undefined);
  return empty && !/#|\/[/*]/.test(source.text.slice(node.start, node.end));
}

/** Adds and removes the comma-separated entries between brackets, as JSON, YAML and TOML all write them. */
export function reviseBrackets<T extends Outline>(
  source: SourceText,
  node: Outline,
  steps: readonly Step<T>[],
  spell: Spell<T>,
): Splice[] {
  if (steps.every(({ old, value }) => old && value !== undefined)) return [];
  const olds = steps.flatMap(({ old }) => old ?? []);
  const lastOld = olds.at(-1);
  const trailingComma = lastOld !== undefined && commaAfter(source, lastOld) !== undefined;
  const first = steps.findIndex(({ value }) => value !== undefined);
  const last = steps.findLastIndex(({ value }) => value !== undefined);
  const splices: Splice[] = [];
  let passed = 0;
  steps.forEach((step, i) => {
    const needsComma = i < last || trailingComma;
    const follows = first >= 0 && first < i;
    const { old, value } = step;
    if (!old) {
      const comma = needsComma ? ',' : '';
      const [previous, next] = [olds[passed - 1], olds[passed]];
      const from = previous ? (commaAfter(source, previous) ?? previous.end - 1) + 1 : node.start + 1;
      const rest = source.match(REST_OF_LINE, from);
      const neighbour = previous ?? next;
      const indent = neighbour && rest ? source.indent(neighbour.lead) : `${rest && source.indent(node.start)}  `;
      if (rest) splices.push(insert(from + rest.length, `${indent}${spell(step, indent)}${comma}\n`));
      else if (next) splices.push(insert(next.lead, `${spell(step, undefined)}${comma} `));
      else splices.push(insert(from, `${follows ? ' ' : ''}${spell(step, undefined)}${comma}`));
      return;
    }
    passed++;
    const comma = commaAfter(source, old);
    if (value === undefined) splices.push(removal(source, old, comma, follows && (i > last || old === lastOld)));
    else if (needsComma && comma === undefined) splices.push(insert(old.end, ','));
    if (comma !== undefined && (value === undefined || !needsComma)) splices.push([comma, comma + 1, '']);
  });
  return splices;
}

function commaAfter(source: SourceText, { end }: Outline): number | undefined {
  const offset = end + source.match(GAP, end).length;
  return source.text[offset] === ',' ? offset : undefined;
}

/** An entry that has its lines to itself takes them along. Otherwise it takes the blanks on one side. */
function removal(source: SourceText, old: Outline, comma: number | undefined, closes: boolean): Splice {
  const end = comma !== undefined && comma < source.lineEnd(old.end) ? comma + 1 : old.end;
  const rest = source.match(REST_OF_LINE, end);
  if (source.startsLine(old.lead)) {
    if (rest) return [source.lineStart(old.lead), end + rest.length, ''];
  } else if (closes || rest) return [old.lead - Number(source.text[old.lead - 1] === ' '), end, ''];
  return [old.lead, end + (comma === undefined ? 0 : source.match(/ */y, end).length), ''];
}
