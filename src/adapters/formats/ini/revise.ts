import type { Path } from '../../../domain/key.js';
import type { ConfigObject, ConfigValue } from '../../../domain/value.js';
import { isList, isMap, spells } from '../data.js';
import type { SourceText } from '../source-text.js';
import { insert, removeLines, type Splice } from '../splice.js';
import { listSteps, mapSteps } from '../steps.js';
import type { Assignment } from './lines.js';
import type { IniNode } from './read.js';
import { PLAIN, type Style, spellLines, spellSections, spellValue } from './write.js';

const idOf: (path: Path) => string = JSON.stringify;

export function reviseIni(source: SourceText, [root]: readonly IniNode[], data: ConfigObject): Splice[] {
  const { sections = [], lines = [] } = root?.file ?? {};
  const sectionAt = new Map(sections.map((section) => [idOf(section.path), section]));
  const git = /^[ \t]*\[\w+ "/m.test(source.text);
  const usual = lines.findLast(({ assignment }) => assignment.separator)?.assignment;
  const splices: Splice[] = [];
  const appended: string[] = [];
  /** The keys whose lines all go, overridden ones too. */
  const dropped = new Set<string>();

  function styleOf(like: Assignment | undefined): Style {
    const model = like?.separator ? like : usual;
    const indent = like ? source.indent(like.lead) : '';
    if (!model) return { ...PLAIN, indent, git };
    const tight = model.separator === '=' && source.text[model.start - 1] === '=';
    return { indent, git, separator: tight ? '=' : `${model.separator} ` };
  }

  function reviseMap(members: ReadonlyMap<string, IniNode>, wanted: ConfigObject, path: Path): void {
    const added: [string, ConfigValue][] = [];
    for (const { key = '', old, value } of mapSteps(members, wanted)) {
      if (old && value !== undefined && revised(old, value, [...path, key])) continue;
      if (old) dropped.add(idOf([...path, key]));
      if (value !== undefined) added.push([key, value]);
    }
    const section = sectionAt.get(idOf(path));
    const own = section ? added.filter(([, value]) => !isMap(value)) : [];
    const rest = section ? added.filter(([, value]) => isMap(value)) : added;
    if (section && own.length > 0) {
      const last = section.assignments.at(-1);
      const text = spellLines(own, path, styleOf(last));
      if (last || path.length > 0) splices.push(insert(source.nextLine((last ?? section).end), text));
      else
        splices.push(
          sections[1] ? insert(source.above(sections[1].lead), `${text}\n`) : insert(source.text.length, text),
        );
    }
    if (rest.length > 0 || (!section && Object.keys(wanted).length === 0)) {
      appended.push(spellSections(Object.fromEntries(rest), path, styleOf(usual)));
    }
  }

  /** False if the node's lines can't stay. */
  function revised(node: IniNode, wanted: ConfigValue, path: Path): boolean {
    const isItems = isList(wanted) && wanted.length > 0;
    if (node.members && isMap(wanted)) reviseMap(node.members, wanted, path);
    else if (node.items && isItems) return revisedList(node.items, wanted, path);
    else if (node.assignment && !isMap(wanted) && !isItems) reviseValue(node.assignment, wanted, path);
    else return false;
    return true;
  }

  function revisedList(items: readonly IniNode[], wanted: readonly ConfigValue[], path: Path): boolean {
    const steps = listSteps(items, wanted);
    const reshaped = steps.some(({ old, value }) => !old || value === undefined);
    if (reshaped && items.some(({ assignment }) => assignment?.subscript !== '')) return false;
    let previous: Assignment | undefined;
    for (const { old, value } of steps) {
      const near = (old?.assignment ?? previous ?? items[0]?.assignment) as Assignment;
      if (value === undefined) splices.push(removeLines(source, near));
      else if (old) reviseValue(near, value, path);
      else {
        const text = spellLines([[near.name, [value]]], path.slice(0, -1), styleOf(near));
        splices.push(insert(previous ? source.nextLine(near.end) : source.lineStart(near.lead), text));
      }
      previous = old?.assignment ?? previous;
    }
    return true;
  }

  function reviseValue(old: Assignment, wanted: ConfigValue, path: Path): void {
    if (spells(old.text, wanted)) return;
    const { start, end, separator } = old;
    const commented = source.match(/[^\S\n]*\S/y, end) !== '';
    const quoted = (source.text[start] === '"' && typeof wanted === 'string') || (commented && wanted === '');
    const { indent, separator: usualSeparator } = styleOf(old);
    const gap = /\S/.test(source.text[start - 1] as string) ? usualSeparator.slice(separator.length) : '';
    splices.push([start, end, gap + spellValue(wanted, path, indent, quoted)]);
  }

  function isDropped(path: Path): boolean {
    return path.some((_, i) => dropped.has(idOf(path.slice(0, i + 1))));
  }

  reviseMap(root?.members ?? new Map(), data, []);
  if (dropped.size > 0) {
    for (const { parent, key, assignment } of lines)
      if (isDropped([...parent, key])) splices.push(removeLines(source, assignment));
    for (const section of sections) if (isDropped(section.path)) splices.push(removeLines(source, section));
  }
  const gap = source.text === '' && splices.length === 0 ? '' : '\n';
  return appended.length > 0 ? [...splices, insert(source.text.length, gap + appended.join('\n'))] : splices;
}
