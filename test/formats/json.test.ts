import { describe, expect, test } from 'vitest';
import { type Changes, data, edited, node, refusal } from './harness.js';

describe('reading', () => {
  test('takes comments and trailing commas, and leaves strings alone', () => {
    const text = '// top\n{\n  /* a */ "url": "http://a/*b*/", // why\n  "list": [1, 2,],\n}\n// end';
    expect(data('json', text)).toEqual({ url: 'http://a/*b*/', list: [1, 2] });
  });

  test('keeps the line and text of each value', () => {
    const text = '{\n  "version": 1.10,\n  "hosts": [\n    "a\\n\\u00e9"\n  ],\n  "id": 9007199254740993\n}';
    expect(node('json', text, 'version')).toMatchObject({ value: 1.1, text: '1.10', location: 'c:2' });
    expect(node('json', text, 'hosts.0')).toMatchObject({ value: 'a\né', location: 'c:4' });
    expect(node('json', text, 'id')).toMatchObject({ value: 9007199254740993n });
  });

  test('lets the later of two equal keys win whole, as JSON.parse does', () => {
    expect(data('json', '{"a":{"x":1},"a":{"y":2}}')).toEqual({ a: { y: 2 } });
  });

  test.each([
    ['{\n  "a": 1\n  "b": 2\n}', 'c:3:3: expected a comma or }'],
    ['{"a": 1', 'c:1:8: the text ends too soon'],
    ["{'a': 1}", 'c:1:2: expected a key in double quotes'],
    ['{"a" 1}', 'c:1:6: expected a colon'],
    ['{"a": 0815}', 'c:1:7: expected a value'],
    ['{"a": [1,,2]}', 'c:1:10: expected a value'],
    ['{"a": "C:\\dir"}', 'c:1:10: unknown escape'],
    ['{"a": "x\n}', 'c:1:7: this string is not closed'],
    ['{"a": "\t"}', 'c:1:8: a tab'],
    ['{} /* x', 'c:1:4: expected a comment'],
    ['{}{}', 'c:1:3: expected nothing more'],
    ['[1]', 'c:1:1: expected a map'],
  ])('refuses %j', (text, message) => {
    expect(refusal(() => data('json', text))).toContain(`PARSE ${message}`);
  });
});

test.each<[string, string, Changes, string]>([
  ['sets a value', '{ "a": 1.10, /* b */ "b": 1 }', { b: 2 }, '{ "a": 1.10, /* b */ "b": 2 }'],
  [
    'adds after a comment',
    '{\n\t"a": 1 // why\n}\n',
    { 'b.c': 2 },
    '{\n\t"a": 1, // why\n\t"b": {\n\t\t"c": 2\n\t}\n}\n',
  ],
  ['adds on one line', '{ "a": 1 }', { b: [2] }, '{ "a": 1, "b": [2] }'],
  ['keeps a trailing comma', '{\n  "a": 1,\n}', { b: 2 }, '{\n  "a": 1,\n  "b": 2,\n}'],
  ['removes the last member', '{\n  "a": 1, // a\n  "b": 2 // b\n}', { b: undefined }, '{\n  "a": 1 // a\n}'],
  ['removes on one line', '{ "a": 1, "b": 2, "c": 3 }', { a: undefined, c: undefined }, '{ "b": 2 }'],
  ['removes a repeated key whole', '{"a": 1, "b": 2, "a": 3}', { a: undefined }, '{"b": 2}'],
  ['turns a map into a scalar', '{"a": {"b": 1}}', { a: 1 }, '{"a": 1}'],
  [
    'inserts into a list',
    '{"a": [\n  1.0, // one\n  3 // three\n]}',
    { a: [1, 2, 3] },
    '{"a": [\n  1.0, // one\n  2,\n  3 // three\n]}',
  ],
  ['fills a map that holds a comment', '{\n  // none\n}', { a: 1 }, '{\n  "a": 1\n  // none\n}'],
  ['starts a file of comments', '// why', { a: 1 }, '// why\n{\n  "a": 1\n}\n'],
])('editing %s', (_, before, changes, after) => {
  expect(edited('json', before, changes)).toBe(after);
});
