import { convert, isBlank, kindOf } from './conversion.js';
import { ConfigError } from './errors.js';
import { formatKey, type Path, parseKey } from './key.js';
import type { Layering } from './layering.js';
import { type Limits, limitError } from './limits.js';
import { lookup } from './lookup.js';
import { merge } from './merge.js';
import { fromPlain } from './plain.js';
import { type Secrecy, soundsSecret } from './secrets.js';
import {
  childOf,
  childrenOf,
  describeOrigin,
  type MapNode,
  mapChildren,
  type Node,
  originOf,
  patch,
  type Scalar,
  scalar,
} from './tree.js';

export type Environment = Readonly<Record<string, string | undefined>>;

/** The merged tree with `${key}`, `${env:NAME}` and `${key:-fallback}` expanded in the sources that allow it. */
export function interpolate(layering: Layering, env: Environment, secrecy: Secrecy, limits: Limits): MapNode {
  const expansion = new Expansion(layering, env, secrecy, limits);
  // Only the keys of a layer that holds references are visited, so that other sources' size costs nothing.
  const follow = (node: Node, guide: Node, path: Path): Node => {
    if (node.kind !== 'map' || guide.kind !== 'map') return expansion.expand(node, path);
    const changes = new Map<string, Node>();
    for (const key of keysWithTemplates(guide)) {
      const child = node.children.get(key);
      if (child) changes.set(key, follow(child, childOf(guide, key) as Node, [...path, key]));
    }
    return patch(node, changes);
  };
  const guides = layering.steps.flatMap(({ upper, stratum }) => (upper && stratum.placement.interpolate ? upper : []));
  return guides.reduce((tree: Node, guide) => follow(tree, guide, []), layering.tree) as MapNode;
}

const templateKeys = new WeakMap<Node, string[]>();

function keysWithTemplates(node: Node): string[] {
  let keys = templateKeys.get(node);
  if (!keys) {
    const holds = (child: Node): unknown =>
      child.kind === 'scalar' ? child.template : keysWithTemplates(child).length;
    keys = [...childrenOf(node)].flatMap(([key, child]) => (holds(child) ? key : []));
    templateKeys.set(node, keys);
  }
  return keys;
}

class Expansion {
  private readonly done = new Map<Node, Node>();
  private readonly trail = new Map<Node, Path>();
  private bytes = 0;
  private keys = 0;

  constructor(
    private readonly layering: Layering,
    private readonly env: Environment,
    private readonly secrecy: Secrecy,
    private readonly limits: Limits,
  ) {}

  expand(node: Node, path: Path): Node {
    if (node.kind !== 'scalar') return mapChildren(node, (child, key) => this.expand(child, [...path, key]));
    if (!node.template) return node;
    const known = this.done.get(node);
    if (known) return known;
    if (this.trail.has(node)) {
      const cycle = [...this.trail.values(), path].map(formatKey).join(' → ');
      throw this.problem(node, path, `is part of a cycle of references (${cycle}); give one of them a value`);
    }
    if (this.trail.size > this.limits.maxDepth) throw limitError('maxDepth', this.limits, placeOf(node));
    this.trail.set(node, path);
    const value = this.evaluate(String(node.value), node, path, 0);
    this.trail.delete(node);
    const { under } = node;
    // An overridden template is never evaluated, so it lends no type.
    const result = under?.kind === 'scalar' && under.template ? value : merge(under, value);
    this.done.set(node, this.expand(result, path));
    return this.done.get(node) as Node;
  }

  private evaluate(text: string, node: Scalar, path: Path, depth: number): Node {
    if (depth > this.limits.maxDepth) throw limitError('maxDepth', this.limits, placeOf(node));
    let result = '';
    let { secret } = node;
    let from = 0;
    for (let start = text.indexOf('${'); start >= 0; start = text.indexOf('${', from)) {
      if (start > from && text[start - 1] === '$') {
        result += `${text.slice(from, start - 1)}\${`;
        from = start + 2;
        continue;
      }
      const end = closingBrace(text, start);
      if (end < 0)
        throw this.problem(node, path, 'has a "${" with no "}"; close it, or write "$${" for the text itself');
      const value = this.reference(text.slice(start + 2, end), node, path, depth);
      if (start === 0 && end === text.length - 1) return value;
      const piece = convert(value, 'string') as Scalar | undefined;
      if (!piece) throw this.problem(node, path, `puts a ${kindOf(value)} inside text; refer to a single value`);
      this.bytes += String(piece.value).length;
      if (this.bytes > this.limits.maxBytes) throw limitError('maxBytes', this.limits, placeOf(node));
      result += text.slice(from, start) + piece.value;
      secret ||= piece.secret;
      from = end + 1;
    }
    result += text.slice(from);
    return scalar(result, { ...node, secret }, result, node.untyped || depth > 0);
  }

  private reference(body: string, node: Scalar, path: Path, depth: number): Node {
    const split = body.indexOf(':-');
    const name = (split < 0 ? body : body.slice(0, split)).trim();
    const value = name.startsWith('env:') ? this.variable(name.slice(4), node) : this.key(parseKey(name), node, path);
    if (split >= 0 && (!value || isBlank(value) || kindOf(value) === 'null')) {
      return this.evaluate(body.slice(split + 2), node, path, depth + 1);
    }
    if (value) return value;
    // In a secret, what looks like a name may be a piece of the secret.
    const shown = this.secrecy.covers(path, node) && !name.startsWith('env:') ? 'a key' : name;
    throw this.problem(
      node,
      path,
      `refers to ${shown}, which is not set; set it, add ":-fallback", or write "$\${" for the text itself`,
    );
  }

  private variable(name: string, node: Scalar): Node | undefined {
    const text = Object.hasOwn(this.env, name) ? this.env[name] : undefined;
    return text === undefined
      ? undefined
      : fromPlain(text, { ...node, secret: node.secret || soundsSecret(name) }, true);
  }

  private key(key: Path, node: Scalar, path: Path): Node | undefined {
    const found = key.length > 0 ? this.find(key) : undefined;
    if (!found) return undefined;
    const value = this.expand(found, key);
    this.keys += value.size;
    if (this.keys > this.limits.maxKeys) throw limitError('maxKeys', this.limits, placeOf(node));
    return this.copy(value, key, node, path.length);
  }

  /** The node at a key, also where the way to it leads through a reference. */
  private find(key: Path): Node | undefined {
    const { tree, bindings } = this.layering;
    const found = lookup(tree, bindings, key)?.node;
    if (found || key.length < 2) return found;
    const parent = this.find(key.slice(0, -1));
    return childOf(parent?.kind === 'scalar' ? this.expand(parent, key.slice(0, -1)) : parent, key.at(-1) as string);
  }

  /** The value as the referring key's own. What was secret stays so. */
  private copy(value: Node, from: Path, node: Scalar, depth: number): Node {
    if (depth > this.limits.maxDepth) throw limitError('maxDepth', this.limits, placeOf(node));
    const { source, location } = node;
    if (value.kind === 'scalar') {
      return scalar(
        value.value,
        { source, location, secret: node.secret || this.secrecy.covers(from, value) },
        value.text,
        value.untyped,
      );
    }
    return {
      ...mapChildren(value, (child, key) => this.copy(child, [...from, key], node, depth + 1)),
      source,
      location,
    };
  }

  private problem(node: Node, path: Path, message: string): ConfigError {
    const issue = { key: formatKey(path), message, origin: originOf(node) };
    return new ConfigError('VALIDATION', `${issue.key} (${placeOf(node)}) ${message}.`, { issues: [issue] });
  }
}

function placeOf(node: Node): string {
  return describeOrigin(originOf(node));
}

function closingBrace(text: string, start: number): number {
  let open = 0;
  for (let i = start; i < text.length; i++) {
    if (text[i] === '{') open++;
    else if (text[i] === '}' && --open === 0) return i;
  }
  return -1;
}
