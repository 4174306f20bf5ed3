import type { Path } from '../../../domain/key.js';
import type { Outline } from '../outline.js';
import type { SourceText } from '../source-text.js';

export interface TomlNode extends Outline {
  /**
   * What made a table that is no value of an assignment: its own header, a longer header, or a dotted key.
   * An array of tables is made by `header` too.
   */
  madeBy?: 'header' | 'implication' | 'dots';
}

export type Table = TomlNode & { members: Map<string, TomlNode> };

/** Builds TOML's tables, by its rules on what may be defined twice. */
export class Tables {
  readonly root: Table = { lead: 0, start: 0, end: 0, members: new Map(), madeBy: 'header' };
  /** The table of the latest header. */
  section: Table = this.root;

  constructor(private readonly source: SourceText) {}

  /** `[key]`, or `[[key]]`. */
  open(key: Path, lead: number, end: number, inArray: boolean): void {
    let parent = this.root;
    for (const segment of key.slice(0, -1)) {
      const child = parent.members.get(segment) ?? this.add(parent, segment, table(lead, 'implication'), key);
      if (!child.madeBy) throw this.twice(lead);
      parent = (child.items?.at(-1) ?? child) as Table;
    }
    const name = key.at(-1) as string;
    const old = parent.members.get(name);
    this.section = { ...table(lead, 'header'), end };
    if (!old)
      this.add(parent, name, inArray ? { lead, start: lead, end, items: [], madeBy: 'header' } : this.section, key);
    else if (!inArray && old.madeBy === 'implication')
      this.section = Object.assign(old as Table, { lead, end, madeBy: 'header' });
    else if (!(inArray && old.madeBy && old.items)) throw this.twice(lead);
    if (inArray) {
      this.source.count(key.length);
      parent.members.get(name)?.items?.push(this.section);
    }
  }

  /** `key = value`, in a section or an inline table. */
  assign(into: Table, key: Path, value: TomlNode): void {
    let parent = into;
    for (let depth = 0; depth < key.length - 1; depth++) {
      const segment = key[depth] as string;
      const child = parent.members.get(segment) ?? this.add(parent, segment, table(value.lead, 'dots'), key);
      if (child.madeBy !== 'dots' && child.madeBy !== 'implication') throw this.twice(value.lead);
      child.madeBy = 'dots';
      parent = child as Table;
    }
    const name = key.at(-1) as string;
    if (parent.members.has(name)) throw this.twice(value.lead);
    this.add(parent, name, value, key);
  }

  private add(parent: Table, name: string, node: TomlNode, key: Path): TomlNode {
    this.source.count(key.length);
    parent.members.set(name, node);
    return node;
  }

  private twice(offset: number): Error {
    return this.source.error(offset, 'this key or table is already defined. Remove or rename one of the two.');
  }
}

function table(lead: number, madeBy: NonNullable<TomlNode['madeBy']>): Table {
  return { lead, start: lead, end: lead, members: new Map(), madeBy };
}
