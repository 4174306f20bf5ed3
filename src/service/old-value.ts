import { conform } from '../domain/conform.js';
import { convert, isBlank } from '../domain/conversion.js';
import { layer } from '../domain/layering.js';
import { lookup } from '../domain/lookup.js';
import { merge } from '../domain/merge.js';
import { fromPlain, toPlain } from '../domain/plain.js';
import type { Stratum } from '../domain/stratum.js';
import type { Node } from '../domain/tree.js';
import { merged } from './resolve.js';
import type { State } from './state.js';
import { exposed, strataWith } from './write-check.js';
import type { Assignment } from './write-edits.js';

/** The stratum's value at the key, converted; else the one below it, or the schema's default. */
export function oldValue(state: State, stratum: Stratum, { path, node }: Assignment): Node | undefined {
  try {
    const { data } = exposed(state, stratum, [path], node);
    return lookup(data, undefined, path)?.node;
  } catch {
    // The store holds something invalid, which this very write may mend.
    const layering = layer(strataWith(state, stratum), state.shapes, node, state.layering);
    const tree = merged(layering, { ...state.rules, env: undefined }, state.shapes, {
      source: stratum.placement,
      paths: [path],
    });
    const old = lookup(tree, undefined, path)?.node;
    return old && converted(state, old, path);
  }
}

/** The assignment with its text in the type of the schema, or else of the old value. */
export function withType(state: State, stratum: Stratum, assignment: Assignment): Assignment {
  const { path, value } = assignment;
  if (value?.kind !== 'scalar' || isBlank(value)) return assignment;
  const old = oldValue(state, stratum, assignment);
  // An old map lends its type, and not its keys.
  const like = old?.kind === 'map' ? (convert(value, 'map') ?? value) : merge(old, value);
  return { ...assignment, value: fromPlain(toPlain(converted(state, like, path)), value) };
}

function converted({ shapes }: State, node: Node, path: Assignment['path']): Node {
  return shapes.flatMap((shape) => shape.at(path) ?? []).reduce((typed, shape) => conform(typed, shape) ?? typed, node);
}
