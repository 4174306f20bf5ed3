import { type Environment, Expansion } from './expansion.js';
import type { Path } from './key.js';
import type { Layering } from './layering.js';
import type { Limits } from './limits.js';
import type { Secrecy } from './secrets.js';
import { childOf, childrenOf, type MapNode, type Node, patch } from './tree.js';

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
