import { coerce, TEXT_KINDS } from '../domain/conform.js';
import { isText, type Kind, kindOf } from '../domain/conversion.js';
import { formatKey, type Path } from '../domain/key.js';
import { Shape } from '../domain/shape.js';
import { type Node, nodeAt } from '../domain/tree.js';
import { isPlainObject } from '../domain/value.js';
import type { Complaint, MountedSchema } from './mounted-schema.js';

/** What was learned about one key, as JSON Schema that a `Shape` can read. */
interface Lesson {
  readonly $lesson: true;
  readonly properties: Record<string, Lesson>;
  /** The schema looked at the keys in `properties`, and at no other. */
  $read?: boolean;
  /** Convert to this. */
  $as?: Kind | undefined;
  /** No map belongs here. */
  $scalar?: boolean;
  /** The schema looked inside. */
  opened?: boolean;
  /** The schema came upon this key by listing its input's keys, instead of asking for it by name. */
  unnamed?: boolean;
  /** The schema lists its input's keys only to refuse those that it didn't name. */
  strict?: boolean;
  /** Conversions yet to be tried. */
  untried?: Kind[];
  /** `{}` was tried in place of nothing. */
  filled?: boolean;
}

const NO_KEY = /^(?:then|catch|constructor|toJSON|toString|valueOf|hasOwnProperty|~.*)$/;
const EXPECTED: Readonly<Record<string, Kind>> = {
  string: 'string',
  number: 'number',
  int: 'number',
  bigint: 'bigint',
  boolean: 'boolean',
  array: 'list',
  tuple: 'list',
  object: 'map',
  record: 'map',
};

function blank(): Lesson {
  return { $lesson: true, properties: Object.create(null) };
}

/**
 * What a schema doesn't say of itself, learned while it validates: its keys from the properties that it reads and
 * writes, and its types from its complaints. Each method tells whether it learned something worth another run.
 */
export class Lessons {
  shape: Shape;
  rootShape: Shape;
  /** Required maps that are absent, and count as `{}`. */
  readonly fills = new Map<string, Path>();
  private readonly root = blank();
  private learned = false;

  constructor(readonly schema: MountedSchema) {
    this.shape = schema.shape;
    this.rootShape = schema.rootShape;
  }

  /** Runs an opaque schema on a copy of the input that notes each key read. */
  watch(input: unknown): boolean {
    this.noteOutput(this.schema.validate(this.spy(input, this.root)).output, input, this.root);
    return this.conclude();
  }

  hear(complaints: readonly Complaint[], input: Node | undefined): boolean {
    const byKey = new Map(complaints.map((complaint) => [formatKey(complaint.path), complaint]));
    for (const [key, path] of this.fills) {
      // It took `{}` without looking inside, so it asked for no map.
      const ignored = this.schema.document === undefined && !this.lessonAt(path).opened;
      if (byKey.has(key) || ignored) this.learned = this.fills.delete(key);
    }
    for (const [key, complaint] of byKey) this.study(key, complaint, nodeAt(input, complaint.path));
    return this.conclude();
  }

  private study(key: string, { path, expected }: Complaint, node: Node | undefined): void {
    const shape = this.shape.at(path);
    const kinds = shape?.kinds ?? new Set();
    const named = EXPECTED[String(expected).toLowerCase()];
    if (expected === 'never' && this.schema.document === undefined) {
      this.forgetUnnamed(this.lessonAt(path.slice(0, -1)));
    } else if (!node || kindOf(node) === 'null') {
      const opaque = this.schema.document === undefined;
      if (!(kinds.size === 1 && kinds.has('map')) && !(opaque && (named ?? 'map') === 'map')) return;
      const lesson = this.lessonAt(path);
      if (lesson.filled) return;
      this.learned = lesson.filled = true;
      this.fills.set(key, path);
    } else if (shape || this.schema.document === undefined) {
      this.retry(this.lessonAt(path), node, named, kinds);
    }
  }

  private forgetUnnamed(lesson: Lesson): void {
    this.learned ||= !lesson.strict;
    lesson.strict = true;
    for (const [key, { unnamed }] of Object.entries(lesson.properties)) if (unnamed) delete lesson.properties[key];
  }

  /** Tries the next type for a value that the schema refused. */
  private retry(lesson: Lesson, node: Node, named: Kind | undefined, kinds: ReadonlySet<Kind>): void {
    if (named && named !== kindOf(node) && !lesson.untried) {
      Object.assign(lesson, { $as: named, $scalar: named !== 'map', untried: [] });
      this.learned = true;
    } else if (lesson.untried ? lesson.untried.length > 0 : isText(node) && !named) {
      lesson.untried ??= [
        ...TEXT_KINDS.filter((kind) => (kinds.size === 0 || kinds.has(kind)) && coerce(node, kind)),
        'string',
      ];
      lesson.$as = lesson.untried.shift();
      this.learned = true;
    }
  }

  private lessonAt(path: Path): Lesson {
    return path.reduce((lesson, key) => this.note(lesson, key), this.root);
  }

  private note(lesson: Lesson, key: string): Lesson {
    this.learned ||= !lesson.properties[key] && this.schema.document === undefined;
    lesson.properties[key] ??= blank();
    return lesson.properties[key];
  }

  private spy(value: unknown, lesson: Lesson): unknown {
    if (Array.isArray(value)) {
      return value.map((item, i) => (typeof item === 'object' ? this.spy(item, this.note(lesson, String(i))) : item));
    }
    if (!isPlainObject(value)) return value;
    let listed = false;
    const ask = (key: string | symbol): Lesson | undefined => {
      if (typeof key !== 'string' || (NO_KEY.test(key) && !Object.hasOwn(value, key))) return undefined;
      lesson.opened = lesson.$read = true;
      if (lesson.properties[key]) return lesson.properties[key];
      const unnamed = listed && Object.hasOwn(value, key);
      return unnamed && lesson.strict ? undefined : Object.assign(this.note(lesson, key), { unnamed });
    };
    return new Proxy(value, {
      get: (_, key) => {
        const inner = ask(key);
        return inner ? this.spy(Reflect.get(value, key), inner) : Reflect.get(value, key);
      },
      has: (_, key) => {
        ask(key);
        return key in value;
      },
      ownKeys: () => {
        listed = lesson.opened = true;
        return Reflect.ownKeys(value);
      },
    });
  }

  private noteOutput(output: unknown, input: unknown, lesson: Lesson): void {
    if (!isPlainObject(output) || (input !== undefined && !lesson.$read)) return;
    const given = isPlainObject(input) ? input : {};
    for (const key of Object.keys(output)) {
      const inner = Object.hasOwn(given, key) ? lesson.properties[key] : this.note(lesson, key);
      if (inner) this.noteOutput(output[key], given[key], inner);
    }
  }

  private conclude(): boolean {
    if (!this.learned) return false;
    this.learned = false;
    this.shape = Shape.of(this.schema.document, this.root);
    this.rootShape = this.shape.under(this.schema.at);
    return true;
  }
}
