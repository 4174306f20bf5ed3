import { coerce } from '../domain/conform.js';
import { kindOf } from '../domain/conversion.js';
import { sameData } from '../domain/diff.js';
import { ConfigError } from '../domain/errors.js';
import { formatKey, isIndex, overlaps, type Path, parseKey, startsWith } from '../domain/key.js';
import { NODES } from '../domain/layering.js';
import type { Stratum } from '../domain/stratum.js';
import { childOf, childrenOf, eachLeaf, locate, type Node, nodeAt } from '../domain/tree.js';
import { resolve } from './resolve.js';
import type { State } from './state.js';
import type { Assignment } from './write-edits.js';

/** The strata of the state, with one source's replaced. */
export function strataWith({ strata }: State, stratum: Stratum): Stratum[] {
  return strata.map((each) => (each.placement === stratum.placement ? stratum : each));
}

/** The state that a node would have with this stratum, if nothing above it overrode these keys. */
export function exposed(state: State, stratum: Stratum, paths: readonly Path[], node: string | undefined): State {
  return resolve(strataWith(state, stratum), { ...state.rules, node }, state, { source: stratum.placement, paths });
}

/**
 * Refuses a write that this process, or any node without this process's overrides, would refuse to load.
 * Gives the keys that stay overridden here.
 */
export function checkWrite(
  state: State,
  before: Stratum,
  after: Stratum,
  assignments: readonly Assignment[],
): string[] {
  const here = resolve(strataWith(state, after), state.rules, state);
  const paths = assignments.map(({ path }) => path);
  const overridden = [...state.strata, after].flatMap(({ tree }) =>
    [...childrenOf(childOf(tree, NODES))].map(([id]) => id),
  );
  const everywhere = assignments.some(({ node }) => node === undefined);
  for (const node of new Set(everywhere ? [undefined, ...overridden] : assignments.map((each) => each.node))) {
    const problems = problemsOf(() => exposed(state, after, paths, node));
    if (!problems) continue;
    // Another node may get what it lacks here from its own variables: only what this write causes counts.
    const known = problemsOf(() => resolve(strataWith(state, before), { ...state.rules, node }, state))?.issues ?? [];
    const caused = problems.issues.some(
      ({ key, message }) =>
        (key !== '' && paths.some((path) => overlaps(path, parseKey(key)))) ||
        !known.some((old) => old.key === key && old.message === message),
    );
    if (caused || problems.issues.length === 0) throw problems;
  }
  return assignments.filter((each) => isShadowed(here, after, each)).map(({ path }) => formatKey(path));
}

function problemsOf(attempt: () => unknown): ConfigError | undefined {
  try {
    attempt();
    return undefined;
  } catch (error) {
    if (error instanceof ConfigError) return error;
    throw error;
  }
}

function isShadowed({ layering, rules }: State, stratum: Stratum, { path, node }: Assignment): boolean {
  if (node !== undefined && node !== rules.node) return false;
  const step = layering.steps.findLast((each) => each.stratum === stratum && each.forNode === (node !== undefined));
  const written = nodeAt(step?.result, path);
  if (!written) return nodeAt(layering.tree, path) !== undefined;
  let shadowed = false;
  eachLeaf(written, (leaf, at) => (shadowed ||= nodeAt(layering.tree, at) !== leaf), path);
  return shadowed;
}

/** Refuses a write whose values would read back differently: a store of text can't say everything that `ideal` does. */
export function checkReadBack(state: State, ideal: Stratum, actual: Stratum, assignments: readonly Assignment[]): void {
  for (const node of new Set(assignments.map((each) => each.node))) {
    const mine = assignments.filter((each) => each.node === node && each.value);
    const paths = mine.map(({ path }) => path);
    let got: State;
    try {
      got = exposed(state, actual, paths, node);
    } catch {
      // checkWrite found this node invalid for reasons of its own, so there is no reading to compare.
      continue;
    }
    const wanted = exposed(state, ideal, paths, node);
    for (const { path: key, value } of mine) {
      const path = locate(wanted.input, key) ?? key;
      const typed =
        state.rules.schemas.some(({ at }) => startsWith(path, at)) && got.shapes.some((shape) => shape.at(path));
      const [want, read] = [nodeAt(wanted.input, path), typed ? nodeAt(got.input, path) : got.find(path)?.node];
      const problem =
        replacedList(state, got, path) ??
        ((typed ? sameData(want, read) : readsAs(value as Node, read)) ? undefined : DIFFERS);
      if (problem)
        throw new ConfigError('USAGE', `Cannot write ${formatKey(path)} to ${actual.placement.source}: ${problem}`);
    }
  }
}

const DIFFERS = 'it would read back as another value. Give the key one type in a schema, or remove it with undefined.';

function replacedList(before: State, after: State, path: Path): string | undefined {
  const lost = path.findIndex((_, depth) => {
    const parent = path.slice(0, depth);
    return (
      isIndex(path[depth] as string) &&
      nodeAt(before.input, parent)?.kind === 'list' &&
      nodeAt(after.input, parent)?.kind === 'map'
    );
  });
  return lost < 0 ? undefined : `its list comes from another source. Write ${formatKey(path.slice(0, lost))} whole.`;
}

/** Whether a getter that asks for the value's own type would get it. Lower layers may add keys, and items before it. */
function readsAs(value: Node, read: Node | undefined): boolean {
  const kind = kindOf(value);
  const typed = read && kind && (kind === 'null' ? read : coerce(read, kind));
  if (!typed || value.kind === 'scalar') return sameData(value, typed);
  const skipped = typed.kind === 'list' && value.kind === 'list' ? typed.items.length - value.items.length : undefined;
  return [...childrenOf(value)].every(([key, child]) =>
    readsAs(child, childOf(typed, skipped === undefined ? key : String(Number(key) + skipped))),
  );
}
