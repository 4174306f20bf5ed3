import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { applyEdits } from '../../src/adapters/formats/data.js';
import { type Format, parsers } from '../../src/adapters/formats/document.js';
import { editDocument, writeDocument } from '../../src/adapters/formats/rewrite.js';
import { ConfigError } from '../../src/domain/errors.js';
import type { ConfigObject, ConfigValue } from '../../src/domain/value.js';
import type { Edit } from '../../src/ports/writable-source.js';
import { dump } from '../support/sandbox.js';
import { context, data, WRITABLE } from './harness.js';
import { SAMPLES } from './samples.js';

const RUNS = { seed: 7, numRuns: 400 };

const syntax = fc.constantFrom(
  ...'"\'`\\#;:=,.-[]{}&*!|>%@?/ \t\n\r\0\x1b\x7f\x85\xa0\u2028\ufeffé😀a0',
  ...[
    '"""',
    "'''",
    '---',
    '...',
    '<<',
    ': ',
    ' #',
    '- ',
    '\n  ',
    '//',
    '/*',
    '\ud800',
    'true',
    'null',
    '1e3',
    '2024-01-02',
  ],
);
const awkwardText = fc.array(syntax, { maxLength: 6 }).map((parts) => parts.join(''));
const awkwardKey = fc.oneof(
  awkwardText,
  fc.constantFrom('__proto__', 'constructor', 'toJSON', 'toISOString', '0', 'a'),
);
const awkwardScalar = fc.oneof(awkwardText, fc.double(), fc.bigInt(), fc.boolean(), fc.constant(null));
const ordinaryKey = fc.constantFrom(
  'a',
  'b',
  'host',
  'port',
  'name',
  'pool_size',
  'a.example.com',
  'two words',
  'größe',
);
const ordinaryScalar = fc.oneof(
  fc.integer(),
  fc.boolean(),
  fc.constantFrom(
    0.5,
    1e-7,
    2n ** 63n,
    '',
    'no',
    '1.10',
    'Zürich',
    'two\nlines',
    'C:\\new\\',
    'a "b" #c;d',
    "it's",
    ' x ',
  ),
  fc.string({ unit: fc.constantFrom(...'ab1 #;:=,.-[]{}&*!|>%@?/\\"') }),
);

/** Values of any shape. INI's lists hold scalars only. */
function values(key: fc.Arbitrary<string>, scalar: fc.Arbitrary<ConfigValue>, flatLists = false) {
  return fc.letrec<{ value: ConfigValue; map: ConfigObject }>((tie) => ({
    value: fc.oneof(
      { maxDepth: 3 },
      scalar,
      scalar,
      fc.array(flatLists ? scalar : tie('value'), { maxLength: 3 }),
      tie('map'),
    ),
    map: fc.array(fc.tuple(key, tie('value')), { maxLength: 4 }).map(Object.fromEntries),
  }));
}

function pathsOf(value: unknown): string[][] {
  if (typeof value !== 'object' || value === null) return [];
  return Object.entries(value).flatMap(([key, child]) => [[key], ...pathsOf(child).map((path) => [key, ...path])]);
}

/** The value as a format gives it back, in a form that compares strictly, whatever its keys. */
function readBack(value: unknown, format: Format): unknown {
  if (Array.isArray(value))
    return format === 'ini' && value.length === 0 ? '[]' : value.map((it) => readBack(it, format));
  if (typeof value === 'object' && value)
    return new Map(Object.entries(value).map(([key, it]) => [key, readBack(it, format)]));
  if (format === 'ini') return String(value);
  return typeof value === 'bigint' && Number.isSafeInteger(Number(value))
    ? Number(value)
    : Object.is(value, -0)
      ? 0
      : value;
}

function expectHeld(format: Format, content: string | Uint8Array, wanted: unknown): void {
  expect(readBack(data(format, content), format)).toEqual(readBack(wanted, format));
}

/** Passes a refusal that says why. One from the last check, the reading back, would be a writer's mistake. */
function orRefused(action: () => void): void {
  try {
    action();
  } catch (error) {
    if (!(error instanceof ConfigError && error.code === 'USAGE') || error.message.includes('read back')) throw error;
  }
}

describe.each(WRITABLE)('%s', (format) => {
  const ordinary = values(ordinaryKey, ordinaryScalar, format === 'ini');
  const awkward = values(awkwardKey, awkwardScalar);
  const change = (key: fc.Arbitrary<string>, value: fc.Arbitrary<ConfigValue>) =>
    fc.array(
      fc.record({
        pick: fc.nat(),
        child: fc.option(key, { freq: 2 }),
        value: fc.option(value, { nil: undefined, freq: 3 }),
      }),
      {
        minLength: 1,
        maxLength: 4,
      },
    );
  type Change = { pick: number; child: string | null; value: ConfigValue | undefined };

  /** Sets, removes and adds at keys that the text has, all in one write. */
  function expectEdited(text: string, changes: Change[]): string {
    let wanted = data(format, text) as ConfigObject;
    const edits: Edit[] = [];
    for (const { pick, child, value } of changes) {
      const paths = [[], ...pathsOf(wanted)];
      const path = paths[pick % paths.length] as string[];
      const key = child === null && path.length > 0 ? path : [...path, child ?? 'a'];
      const inList = key.some((segment) => /^\d+$/.test(segment));
      if (format === 'ini' && inList && (child !== null || typeof value === 'object')) continue;
      edits.push({ key, value });
      wanted = applyEdits(wanted, [{ key, value }]);
    }
    const bytes = editDocument(Buffer.from(text), parsers[format], { edits: () => edits, check() {} }, context);
    expectHeld(format, bytes, wanted);
    return Buffer.from(bytes).toString();
  }

  test('ordinary data is never refused, and reads back the same', () => {
    const holds = (map: ConfigObject) => expectHeld(format, writeDocument(map, parsers[format], 'c'), map);
    fc.assert(fc.property(ordinary.map, holds), RUNS);
  });

  test('any data reads back the same, or is refused with a reason', () => {
    const holds = (map: ConfigObject) =>
      orRefused(() => expectHeld(format, writeDocument(map, parsers[format], 'c'), map));
    fc.assert(fc.property(awkward.map, holds), RUNS);
  });

  test('ordinary edits, one write after another, are never refused and keep the first comment', () => {
    const writes = fc.array(change(ordinaryKey, ordinary.value), { minLength: 1, maxLength: 3 });
    const holds = (all: Change[][]) => void expect(all.reduce(expectEdited, SAMPLES[format])).toMatch(/^\S+ top\n/);
    fc.assert(fc.property(writes, holds), RUNS);
  });

  test('any edit reads back the same, or is refused with a reason', () => {
    const holds = (changes: Change[]) => orRefused(() => expectEdited(SAMPLES[format], changes));
    fc.assert(fc.property(change(awkwardKey, awkward.value), holds), RUNS);
  });

  test('writing what a file already holds changes no byte', () => {
    const text = SAMPLES[format];
    const edits = [{ key: [], value: data(format, text) as ConfigObject }];
    expect(parsers[format].edit?.(text, edits, context)).toBe(text);
  });
});

test.each(Object.keys(SAMPLES) as Format[])(
  'mutated %s loads, or fails with a place and without its secret',
  (format) => {
    const mutation = fc.record({ at: fc.nat(), cut: fc.nat(3), put: awkwardText });
    let failures = 0;
    fc.assert(
      fc.property(fc.array(mutation, { minLength: 1, maxLength: 3 }), fc.boolean(), (mutations, besideSecret) => {
        let text = SAMPLES[format];
        for (const { at, cut, put } of mutations) {
          const offset = besideSecret ? text.indexOf('canary') - (at % 3) : at % text.length;
          text = text.slice(0, offset) + put + text.slice(offset + (besideSecret ? 0 : cut));
        }
        try {
          data(format, text);
        } catch (error) {
          failures++;
          expect(error).toBeInstanceOf(ConfigError);
          expect((error as Error).message).toMatch(/^c:\d+:\d+: \S/);
          expect(dump(error)).not.toMatch(/canary/i);
        }
      }),
      { ...RUNS, numRuns: RUNS.numRuns * 3 },
    );
    expect(failures).toBeGreaterThan(100);
  },
);
