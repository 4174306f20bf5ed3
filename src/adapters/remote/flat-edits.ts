import type { Path } from '../../domain/key.js';
import { DEFAULT_LIMITS } from '../../domain/limits.js';
import type { Edit } from '../../ports/writable-source.js';
import { editDocument, parserFor } from '../formats/document.js';
import type { KeyLayout } from './key-layout.js';
import { storedLeaves } from './stored-text.js';

/** What a store of flat keys holds now. */
export interface FlatKeys {
  readonly layout: KeyLayout;
  readonly keys: Iterable<string>;
  /** The value that counts for a standard spelling. */
  textAt(standard: string): unknown;
}

/** For the standard spelling of each path that the edits concern, the text it holds afterwards, if any. */
export function textsAfter(
  edits: readonly Edit[],
  { layout, keys, textAt }: FlatKeys,
): Map<string, string | undefined> {
  const texts = new Map<string, string | undefined>();
  const replaced = new Set(edits.map((edit) => layout.keyOf(edit.key)));
  for (const key of keys) {
    const path = layout.pathOf(key);
    if (path.length > 0 && [...ancestorsOf(path), path].some((part) => replaced.has(layout.keyOf(part)))) {
      texts.set(layout.keyOf(path), undefined);
    }
  }
  for (const { key, value } of edits) {
    let placed = false;
    for (const ancestor of ancestorsOf(key).slice(1).reverse()) {
      const standard = layout.keyOf(ancestor);
      const text = texts.has(standard) ? texts.get(standard) : textAt(standard);
      if (typeof text !== 'string') continue;
      if (holdsJson(text)) {
        texts.set(standard, editJson(text, { key: key.slice(ancestor.length), value }, standard));
        placed = true;
      } else if (value !== undefined) texts.set(standard, undefined);
    }
    if (!placed) for (const [path, text] of storedLeaves(key, value)) texts.set(layout.newKey(path), text);
  }
  return texts;
}

/** From the root down to the parent. */
function ancestorsOf(path: Path): Path[] {
  return path.map((_, length) => path.slice(0, length));
}

/** Whether the text is a map or list with something in it, which an edit beneath its key must not wipe out. */
function holdsJson(text: string): boolean {
  try {
    return /^\s*[[{]/.test(text) && Object.keys(JSON.parse(text)).length > 0;
  } catch {
    return false;
  }
}

/** A document is a map, and the text may be a list, so it is edited inside one. */
function editJson(text: string, { key, value }: Edit, origin: string): string {
  const plan = { edits: (): Edit[] => [{ key: ['', ...key], value }], check: (): void => {} };
  const parser = parserFor({ format: 'json' }, origin);
  const edited = editDocument(Buffer.from(`{"":${text}}`), parser, plan, { origin, limits: DEFAULT_LIMITS });
  return Buffer.from(edited).toString().trim().slice('{"":'.length, -1);
}
