import { convert, isText, jsonKind, kindOf } from './conversion.js';
import { type ConfigKey, fold, type Path, parseKey, words } from './key.js';
import type { Shape } from './shape.js';
import { childrenOf, mapChildren, type Node, nodeAt, scalar } from './tree.js';

export const REDACTED = '[redacted]';

// A password may hold "@" or "/" unescaped, so it runs to the last "@"; digits and then a path are a port instead.
const URL_PASSWORD = /(:\/\/[^\s:/[]{0,256}:)(?!\d+(?:[/?#,]|$))(?:[^\s/]{1,2048}|\S{1,2048}?)(?=@)/g;
const URL_PARAMETER = /([?&;][\w-]{0,32}(?:password|passwd|pwd|secret|token|api[_-]?key|signature)=)[^\s&;#"']+/gi;

/** The text with the passwords inside its URLs masked. */
export function maskUrls(text: string, mask: (password: string) => string = () => REDACTED): string {
  if (!text.includes('://')) return text;
  const replace = (match: string, lead: string): string => lead + mask(match.slice(lead.length));
  return text.replace(URL_PASSWORD, replace).replace(URL_PARAMETER, replace);
}

const SECRET_NAME =
  /(?:(?:^| )(?:pass|token|credentials?|(?:api|access|secret|private) ?keys?)|passwords?|passwd|passphrase|secrets?) ?\d*$/;
// As in a connection string, or in JSON that doesn't parse.
const SECRET_ASSIGNMENT = /(?:password|passwd|pwd|secret|token|api[_-]?key)(?:=\S|["']\s{0,8}:)/i;

/** Whether the last words of this name mark a secret. */
export function soundsSecret(name: string): boolean {
  return SECRET_NAME.test(words(name).join(' '));
}

/** A `withSecrets` pattern, to test folded segments joined by dots. Levels may differ, as a variable's guessed key does. */
export function secretPattern(pattern: ConfigKey): RegExp {
  const letter = (text: string): string => `${text === '*' ? '[^.]*' : text.replace(/[\\^$+?()[\]{}|]/, '\\$&')}\\.?`;
  const segment = (text: string): string => {
    if (text === '**') return '(?:[^.]*\\.)*';
    return text === '*' ? '[^.]*\\.' : [...fold(text)].map(letter).join('');
  };
  return new RegExp(`^${parseKey(pattern).map(segment).join('')}(?<=\\.)`);
}

/** Which values are secret, and how they look with the secrets masked. */
export class Secrecy {
  constructor(
    private readonly patterns: readonly RegExp[],
    private readonly shapes: readonly Shape[],
    private readonly tree: Node,
  ) {}

  private texts: string[] | undefined;

  /** Whether the value at this path is a secret as a whole. */
  covers(path: Path, node?: Node): boolean {
    if (node?.secret && node.kind !== 'map') return true;
    const named = node && kindOf(node) === 'boolean' ? path.slice(0, -1) : path;
    if (named.some((segment, i) => soundsSecret(`${named[i - 1] ?? ''}.${segment}`))) return true;
    if (this.patterns.some((pattern) => pattern.test(`${path.map(fold).join('.')}.`))) return true;
    return this.shapes.some((root) => markedSecret(root, path));
  }

  /** The tree with `[redacted]` for its secrets; the same tree if it holds none. `all` masks every leaf. */
  redact(node: Node, path: Path, all?: boolean): Node {
    if (node.kind !== 'map' && (all || this.covers(path, node))) return scalar(REDACTED, node);
    if (node.kind !== 'scalar') return mapChildren(node, (child, key) => this.redact(child, [...path, key], all));
    const { value } = node;
    if (!isText(node) && (kindOf(node) || value instanceof Date)) return node;
    // What an instance holds is unknown, so only its text is shown.
    const text = String(value);
    const masked = this.maskText(node, text, path);
    return masked === value || (masked === text && value instanceof URL) ? node : scalar(masked, node);
  }

  /** Someone else's message, with every secret of the tree masked. A short one is masked only for its own key. */
  scrub(message: string, about?: Path): string {
    const own = about && nodeAt(this.tree, about);
    this.texts ??= this.secretTexts(this.tree, []).filter((text) => text.length > 3);
    const texts = [...this.texts, ...(own ? this.secretTexts(own, about) : [])].sort((a, b) => b.length - a.length);
    const forms = texts.flatMap((text) => [text, JSON.stringify(text).slice(1, -1), text.trim()]).filter(Boolean);
    let scrubbed = maskUrls(message);
    for (const form of forms.filter((each) => message.toLowerCase().includes(each.toLowerCase()))) {
      const escaped = form.slice(0, 2000).replace(/[\\^$.*+?()[\]{}|]/g, '\\$&');
      const pattern = new RegExp(form.length > 3 ? escaped : `(?<!\\w)${escaped}(?!\\w)`, 'gi');
      scrubbed = scrubbed.replaceAll(form.length > 2000 ? form : pattern, REDACTED);
    }
    return scrubbed;
  }

  private maskText(node: Node, text: string, path: Path): string {
    const json = jsonKind(node);
    const inner = json && convert(node, json);
    if (inner) return this.redact(inner, path) === inner ? text : REDACTED;
    if (SECRET_ASSIGNMENT.test(text.replace(/:\/\/\S*/g, ''))) return REDACTED;
    return node.derived ? this.scrub(text) : maskUrls(text);
  }

  private secretTexts(node: Node, path: Path): string[] {
    const json = jsonKind(node);
    const children = [...childrenOf(json ? convert(node, json) : node)];
    const texts = children.flatMap(([key, child]) => this.secretTexts(child, [...path, key]));
    if (node.kind !== 'scalar' || node.value === null) return texts;
    if (this.covers(path, node)) return [...texts, String(node.value), node.text ?? ''];
    maskUrls(String(node.value), (password) => String(texts.push(password)));
    return texts;
  }
}

function markedSecret(shape: Shape | undefined, [key, ...rest]: Path): boolean {
  return shape !== undefined && (shape.secret || (key !== undefined && markedSecret(shape.child(key), rest)));
}
