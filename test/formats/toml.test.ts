import { describe, expect, test } from 'vitest';
import { type Changes, data, edited, node, refusal } from './harness.js';

describe('reading', () => {
  test.each<[string, string, object]>([
    ['a comment that ends in CRLF', '# why\r\na = """x\r\ny""" # why\r\n', { a: 'x\ny' }],
    ['numbers', 'a = [0e2, 1_000, 0xff, 0o17, 0b11, -inf, +1.5]', { a: [0, 1000, 255, 15, 3, -Infinity, 1.5] }],
    ['integers past 2^53', 'a = 9223372036854775808', { a: 2n ** 63n }],
    ['a date-time in lower case', 'a = 2024-01-02t03:04:05.120z', { a: '2024-01-02T03:04:05.120Z' }],
    ['a time before another key', 'a = 03:00:00\nb = 1', { a: '03:00:00', b: 1 }],
    [
      'local dates before commas',
      'a = [2024-01-02 03:04:05, 2024-02-29]',
      { a: ['2024-01-02T03:04:05', '2024-02-29'] },
    ],
    [
      'times without seconds',
      'a = 03:04\nb = 2024-01-02 03:04+01:00',
      { a: '03:04:00', b: '2024-01-02T03:04:00+01:00' },
    ],
    ['the escapes of TOML 1.1', 'a = "\\e\\x41"', { a: '\x1bA' }],
    ['an inline table over several lines', 'a = { # why\n  b = 1, # why\n  c.d = 2,\n}', { a: { b: 1, c: { d: 2 } } }],
    ['a table after the one beneath it', '[a.b]\n[a]\nc = 1', { a: { b: {}, c: 1 } }],
    ['arrays of tables', '[[a]]\n[a.b]\nc = 1\n[[a]]', { a: [{ b: { c: 1 } }, {}] }],
    ['a quoted key with dots', '"a.b" = 1', { 'a.b': 1 }],
  ])('takes %s', (_, text, expected) => {
    expect(data('toml', text)).toEqual(expected);
  });

  test('keeps the line and text of each value', () => {
    const text = '\n[db]\nversion = 1.10\nhosts = [\n  "a",\n]\n';
    expect(node('toml', text, 'db')).toMatchObject({ location: 'c:2' });
    expect(node('toml', text, 'db.version')).toMatchObject({ value: 1.1, text: '1.10', location: 'c:3' });
    expect(node('toml', text, 'db.hosts.0')).toMatchObject({ value: 'a', location: 'c:5' });
  });

  test.each([
    ...['2023-02-30', '2024-13-01', '24:00:00', '2024-01-02T03', '2024-01-02T03:04:05+24:00', '03:04.5', '03:04:05Z'],
    ...[
      '01',
      '1.',
      '.1',
      '1__0',
      '1_',
      '1_e2',
      '1e',
      '[1_]',
      '0x',
      '-0x1',
      '0b2',
      '0X1',
      'True',
      'word',
      'infinity',
      '',
    ],
    ...['"x', "'x", '"""x', '"\\q"', '"\\x4"', '"\\ud800"', '"\\UFFFFFFFF"', '"\x01"', '"x" "y"', '1 # \x7f'],
    ...['[1', '[1 2]', '[,]', '{', '{,}', '{ b }', '{ b = 1,, }', '{ b = 1\nc = 2 }', '{ b = 1, b = 2 }'],
  ])('refuses the value %j', (value) => {
    expect(refusal(() => data('toml', `a = ${value}`))).toMatch(/^PARSE c:\d:\d+: /);
  });

  test.each([
    'a = 1\na = 2',
    'a = 1\na.b = 2',
    '[a]\n[a]',
    '[a]\n[[a]]',
    '[[a]]\n[a]',
    'a = []\n[[a]]',
    'a = [{}]\n[a.b]',
    'a = {}\na.b = 1',
    'a = { b.c = 1 }\n[a.b.d]',
    'a.b.c = 1\n[a]',
    '[a.b]\n[a]\nb.c = 1',
    '[[a.b]]\n[a]\nb.c = 1',
  ])('refuses the second definition in %j', (text) => {
    expect(refusal(() => data('toml', text))).toContain(
      `PARSE c:${text.split('\n').length}:1: this key or table is already`,
    );
  });

  test.each(['[a', '[]', '[a.]', '[[a]', '[[a] ]', '[a] b = 1', 'a', 'a b = 1', '= 1', 'é = 1', 'a = 1 b = 2'])(
    'refuses the line %j',
    (text) => {
      expect(refusal(() => data('toml', text))).toMatch(/^PARSE c:1:\d+: /);
    },
  );
});

test.each<[string, string, Changes, string]>([
  [
    'sets a value',
    'mode = 0o755\n[db]\nport = 1 # why\n',
    { 'db.port': 8080 },
    'mode = 0o755\n[db]\nport = 8080 # why\n',
  ],
  [
    "keeps a value's kind",
    "a = 1.0\nb = 2024-01-02\nc = 'x'",
    { a: 2, b: '2025-01-02', c: 'y' },
    "a = 2.0\nb = 2025-01-02\nc = 'y'",
  ],
  ['adds to its own section', '[a]\n  x = 1\n\n# b\n[b]\n', { 'a.y': 2 }, '[a]\n  x = 1\n  y = 2\n\n# b\n[b]\n'],
  ['adds above the first section', '# top\n\n# a\n[a]\n', { x: 1 }, '# top\n\nx = 1\n\n# a\n[a]\n'],
  ['adds a section', 'x = 1', { 'a.b.c': 1, y: 2 }, 'x = 1\ny = 2\n\n[a.b]\nc = 1\n'],
  ['adds beside dotted keys', 'a.x = 1\nb = 1\n', { 'a.y': 2 }, 'a.x = 1\na.y = 2\nb = 1\n'],
  ['gives an implied table a header', '[a.b]\n', { 'a.x': 1 }, '[a.b]\n\n[a]\nx = 1\n'],
  ['leaves an emptied table', 'a.x = 1\n', { 'a.x': undefined }, 'a = { }\n'],
  ['turns sections into a scalar', 'x = 1\n\n[a]\ny = 1\n\n[b]\n\n[a.c]\n', { a: 1 }, 'x = 1\na = 1\n\n[b]\n'],
  [
    'stays inside an inline table',
    'a = { x = 0xff, y.z = 1 }\n',
    { 'a.y.w': 2, 'a.y.z': undefined },
    'a = { x = 0xff, y.w = 2 }\n',
  ],
  ['extends an array', 'a = [\n  1, # one\n]\n', { a: [1, 2] }, 'a = [\n  1, # one\n  2,\n]\n'],
  [
    'changes an array of tables',
    '[[s]]\nh = "a"\n\n[[s]] # b\nh = "b"\n\n[z]\n',
    { s: [{ h: 'b' }, { h: 'c' }] },
    '\n[[s]] # b\nh = "b"\n\n[[s]]\nh = "c"\n\n[z]\n',
  ],
])('editing %s', (_, before, changes, after) => {
  expect(edited('toml', before, changes)).toBe(after);
});
