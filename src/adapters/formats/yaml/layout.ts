import type { ConfigValue } from '../../../domain/value.js';
import { isList, isMap } from '../data.js';
import type { SourceText } from '../source-text.js';
import { insert, type Splice } from '../splice.js';
import type { Step } from '../steps.js';
import type { YamlNode } from './read.js';
import { spellYaml } from './write.js';

/** What holds a node. */
export type Place = 'document' | 'map' | 'list' | 'flow';

/** Fits new text into a YAML file, by the file's own indentation. */
export class Layout {
  private readonly indent: number;

  constructor(private readonly source: SourceText) {
    this.indent = /^[^\s#-].*:(?: [&#].*)?\n( {2,})[^\s#-]/m.exec(source.text)?.[1]?.length ?? 2;
  }

  /** Replaces a node's value, and keeps its anchor and the comment on its first line. `base` is an alias to merge in. */
  replace(node: YamlNode, value: ConfigValue, place: Place, base?: string): Splice {
    const { source, indent } = this;
    const flow = place === 'flow';
    const nested = !flow && (isList(value) || isMap(value)) && Object.keys(value).length > 0;
    const quote = typeof value === 'string' ? source.text[node.start] : undefined;
    const blocks = node.block && !node.members && !node.items && typeof value === 'string';
    const body = (base ? `<<: *${base}\n` : '') + spellYaml(value, { indent, flow, blocks, quote });
    if (place === 'document') return [node.start, node.end, source.startsLine(node.start) ? body : `\n${body}`];
    const anchor = node.anchor ? `&${node.anchor} ` : '';
    if (!nested && !node.block) return [node.head, node.end, (node.head === node.mark ? ' ' : '') + anchor + body];
    const below = nested && (place === 'map' || anchor !== '');
    const margin = ' '.repeat(this.column(node) + (place === 'list' ? 2 : indent));
    const [first, ...rest] = `${below ? '\n' : ''}${body}`.split('\n');
    const lines = [
      ` ${anchor}${first}`.replace(/ $/, '') + this.comment(node),
      ...rest.map((line) => line && margin + line),
    ];
    return [node.mark as number, source.lineEnd(node.end), lines.join('\n')];
  }

  /** Adds and removes the entries of a block map or list. */
  reviseBlock(steps: readonly Step<YamlNode>[]): Splice[] {
    const { source } = this;
    const first = steps.find(({ old }) => old)?.old as YamlNode;
    const margin = ' '.repeat(this.column(first));
    // In `- a: 1` the first entry shares its line with a dash, which must stay.
    const compact = !source.startsLine(first.lead);
    const splices: Splice[] = [];
    let previous: YamlNode | undefined;
    steps.forEach(({ key, old, value }, i) => {
      if (!old) {
        const entry = key === undefined ? [value as ConfigValue] : { [key]: value as ConfigValue };
        const text = `${spellYaml(entry, { indent: this.indent }).replaceAll('\n', `\n${margin}`)}\n`;
        if (previous) splices.push(insert(this.after(previous), margin + text));
        else
          splices.push(compact ? insert(first.lead, text + margin) : insert(source.above(first.lead), margin + text));
      } else if (value === undefined) {
        const end = this.after(old);
        const next = steps[i + 1];
        if (!(compact && old === first)) splices.push([source.lineStart(old.lead), end, '']);
        else if (next?.value !== undefined && next.old?.lead === end + margin.length)
          splices.push([old.lead, next.old.lead, '']);
        else splices.push([old.lead, end - 1, '']);
      }
      previous = old ?? previous;
    });
    return splices;
  }

  /** An entry of a map or list in brackets. */
  flowEntry({ key, value = null }: Step<YamlNode>): string {
    return key === undefined
      ? spellYaml(value, { flow: true })
      : spellYaml({ [key]: value }, { flow: true }).slice(1, -1);
  }

  private column({ lead }: YamlNode): number {
    return lead - this.source.lineStart(lead);
  }

  /** The start of the line after an entry, and after the comments that are indented under it. */
  private after(node: YamlNode): number {
    const column = this.column(node);
    let end = this.source.nextLine(node.end);
    for (;;) {
      const comment = this.source.match(/\s*#/y, end);
      if (comment.length - comment.lastIndexOf('\n') - 2 <= column) return end;
      end = this.source.nextLine(end + comment.length);
    }
  }

  private comment(node: YamlNode): string {
    const from = node.block ? (node.mark as number) : node.end;
    const [, comment = ''] =
      /^(?:\s+[&!|>]\S*)*(\s+#.*)/s.exec(this.source.text.slice(from, this.source.lineEnd(from))) ?? [];
    return comment;
  }
}
