import { ConfigError, messageOf } from '../domain/errors.js';
import type { Path } from '../domain/key.js';
import { Shape } from '../domain/shape.js';
import type { Schema, SchemaIssue } from '../ports/schema.js';

/** A schema's complaint, at a path below the schema's own key. */
export interface Complaint {
  readonly path: Path;
  readonly message: string;
  /** The type that was expected, in the library's own words, where it says. */
  readonly expected?: unknown;
}

export interface Verdict {
  readonly output: unknown;
  readonly complaints: readonly Complaint[];
}

export function isSchema(target: unknown): target is Schema {
  return typeof (target as Schema | undefined)?.['~standard']?.validate === 'function';
}

const documents = new WeakMap<Schema, unknown>();

/** A schema at its key, with all that it tells of itself. */
export class MountedSchema {
  /** Its JSON Schema. A schema that has none is opaque: its keys must be learned. */
  readonly document: unknown;
  readonly shape: Shape;
  /** The shape, seen from the root. */
  readonly rootShape: Shape;

  constructor(
    private readonly schema: Schema,
    readonly at: Path,
  ) {
    if (!isSchema(schema)) {
      const mend = "Pass a zod, valibot or arktype schema, or jsonSchema(document) from 'hexconf/json-schema'.";
      throw new ConfigError('USAGE', `This is no Standard Schema. ${mend}`);
    }
    if (!documents.has(schema)) documents.set(schema, describe(schema));
    this.document = documents.get(schema);
    this.shape = Shape.of(this.document);
    this.rootShape = this.shape.under(at);
  }

  validate(input: unknown): Verdict {
    let result: ReturnType<Schema['~standard']['validate']>;
    try {
      result = this.schema['~standard'].validate(input);
    } catch (error) {
      return { output: undefined, complaints: [{ path: [], message: `the schema threw: ${messageOf(error)}` }] };
    }
    if (result instanceof Promise) {
      result.catch(() => {});
      throw new ConfigError(
        'USAGE',
        'The schema answered asynchronously. Remove its async checks, and any that throw.',
      );
    }
    if (!result.issues) return { output: result.value, complaints: [] };
    const complaints = Array.from(result.issues).flatMap(toComplaints);
    return {
      output: undefined,
      complaints: complaints.length > 0 ? complaints : [{ path: [], message: 'is invalid' }],
    };
  }
}

function describe(schema: Schema): unknown {
  // zod, then arktype: say "anything" for what JSON Schema can't express, instead of throwing.
  const libraryOptions = { unrepresentable: 'any', fallback: ({ base }: { base: unknown }): unknown => base };
  try {
    return schema['~standard'].jsonSchema?.input({ target: 'draft-2020-12', libraryOptions });
  } catch {
    return undefined;
  }
}

function toComplaints(issue: SchemaIssue & { expected?: unknown; keys?: unknown }): Complaint[] {
  const path = Array.from(issue.path ?? [], (step) => String(typeof step === 'object' ? step.key : step));
  // zod names unknown keys in one issue of their parent; each has an origin of its own.
  if (Array.isArray(issue.keys))
    return issue.keys.map((key) => ({ path: [...path, key], message: 'is not in the schema' }));
  return [{ path, message: issue.message, expected: issue.expected }];
}
