import { describe, expect, test } from 'vitest';
import { type Changes, data, edited, node, refusal } from './harness.js';

describe('reading', () => {
  test.each([
    ['x#y;z', 'x#y;z'],
    ['#fff', '#fff'],
    [';', ';'],
    ['80 ; why', '80'],
    ['80\t# why', '80'],
    ['; none yet', ''],
    ['', ''],
    ['\\\\srv\\docs', '\\\\srv\\docs'],
    ['"C:\\new\\temp\\" ; why', 'C:\\new\\temp\\'],
    ['" two ; words "', ' two ; words '],
    ["'x'", 'x'],
    ["'tis", "'tis"],
    ['"C:\\a b.exe" "%1"', '"C:\\a b.exe" "%1"'],
    ['"say \\"hi\\""', 'say "hi"'],
    ['"two\nlines"', 'two\nlines'],
    ['k=v: w', 'k=v: w'],
    ['null', 'null'],
  ])('takes the value %j', (written, text) => {
    expect(data('ini', `a = ${written}\nb = "1"`)).toEqual({ a: text, b: '1' });
  });

  test.each<[string, string, object]>([
    [
      'git',
      '[core]\n\tbare = false\n    quiet\n[remote "a.b.com"]\n\turl = git@h:x\n',
      { core: { bare: 'false', quiet: 'true' }, remote: { 'a.b.com': { url: 'git@h:x' } } },
    ],
    [
      'git, with a key and a section of one name',
      '[color "diff"]\nmeta = red\n[color]\ndiff = auto',
      { color: { diff: 'auto', 'diff.meta': 'red' } },
    ],
    [
      'PHP',
      '[PHP]\ndate.timezone = "UTC"\next[] = a\next[] = b\nn[0] = x\nn[1] = y\ndb["host"] = h',
      { PHP: { 'date.timezone': 'UTC', ext: ['a', 'b'], n: ['x', 'y'], db: { host: 'h' } } },
    ],
    [
      'MySQL',
      '[mysqld]\nskip-locks # why\nport=1\nport=2\n!includedir /etc/mysql/conf.d/\n',
      { mysqld: { 'skip-locks': 'true', port: '2' } },
    ],
    [
      'Python',
      '[a b]\nurl: http://h?x=1\nu:http://h?x=1\nn:1 ; a=b\nneeds =\n  x>=1\n  # why\n\n  y = 2\n\n  [c]\n  k = 1\n  l = 2',
      { 'a b': { url: 'http://h?x=1', u: 'http://h?x=1', n: '1', needs: 'x>=1\n\ny = 2' }, c: { k: '1', l: '2' } },
    ],
    [
      'Windows',
      '\ufeff[.ShellClassInfo] ; why\r\nIcon File=%Root%\\a.dll,-3\r\nC:\\x=1\r\n',
      { '.ShellClassInfo': { 'Icon File': '%Root%\\a.dll,-3', 'C:\\x': '1' } },
    ],
    [
      'anyone, with sections in any order',
      '[a.b.c]\nx=1\n[a.b]\ny=2\n[d\\.e]\n[a.b.c]\nz=3',
      { a: { b: { c: { x: '1', z: '3' }, y: '2' } }, 'd.e': {} },
    ],
  ])('takes a file from %s', (_, text, expected) => {
    expect(data('ini', text)).toEqual(expected);
  });

  test('gives text without a type, and its line', () => {
    expect(node('ini', '\n[db]\nport = 0815', 'db')).toMatchObject({ location: 'c:2' });
    expect(node('ini', '\n[db]\nport = 0815', 'db.port')).toMatchObject({
      value: '0815',
      untyped: true,
      location: 'c:3',
    });
  });

  test.each([
    ['a = 1\n[db\nhost = h', 'c:2:1: expected a section name'],
    ['[]', 'c:1:1: expected a section name'],
    ['[a] b', 'c:1:1: expected a section name'],
    ['a = 1\nsome stray words', 'c:2:1: expected name = value'],
    ['<<<<<<< HEAD', 'c:1:1: expected name = value'],
    ['= 1', 'c:1:1: expected name = value'],
    ['a = "x\nb = "y"', 'c:1:5: this quote is never closed'],
  ])('refuses %j', (text, message) => {
    expect(refusal(() => data('ini', text))).toContain(`PARSE ${message}`);
  });
});

test.each<[string, string, Changes, string]>([
  ['sets a value', 'mode=0755\n[db]\nport = 1 ; why\n', { 'db.port': 2 }, 'mode=0755\n[db]\nport = 2 ; why\n'],
  [
    'fills and empties values',
    'a =\nb=\nc = 1 ;why\nd = "x"',
    { a: 1, b: 2, c: '', d: 'y' },
    'a = 1\nb=2\nc = "" ;why\nd = "y"',
  ],
  ['gives a bare name a value', 'a=1\nflag\non\n', { flag: false, on: true }, 'a=1\nflag=false\non\n'],
  ['quotes what would be cut', 'a = 1\n', { a: 'x ;y', b: 'p\nq' }, 'a = "x ;y"\nb = p\n    q\n'],
  [
    'adds as git writes',
    '[remote "a"]\n\turl = x\n',
    { 'remote.a.on': true, 'remote.b.url': 'y' },
    '[remote "a"]\n\turl = x\n\ton = true\n\n[remote "b"]\n\turl = y\n',
  ],
  ['adds above the first section', '[a]\nx: 1\n', { y: 2 }, 'y: 2\n\n[a]\nx: 1\n'],
  ['removes every line of a key', 'a = 1\nb = 1\na = x\n  y\n', { a: undefined }, 'b = 1\n'],
  ['turns sections into a scalar', 'x = 1\n[a]\ny = 1\n; b\n[b]\n[a.c]\n', { a: 1 }, 'x = 1\na = 1\n; b\n[b]\n'],
  ['changes only what differs in a list', 'l[] = 1\nl[] = 2 ; two\n', { l: [2, 3] }, 'l[] = 2 ; two\nl[] = 3\n'],
  ['starts a file', '', { 'a.b': [1], c: [] }, 'c = []\n\n[a]\nb[] = 1\n'],
])('editing %s', (_, before, changes, after) => {
  expect(edited('ini', before, changes)).toBe(after);
});
