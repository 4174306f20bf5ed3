import { expect, test } from 'vitest';
import { data, layer, refusal } from './harness.js';

test.each([
  ['A=1 # why', '1'],
  ['export\tA = two words ', 'two words'],
  ['A: 1', '1'],
  ['A=', ''],
  ['A= # none yet', ''],
  ['A=#fff', '#fff'],
  ['A=a#b=c', 'a#b=c'],
  ['A={"bg":"#fff"}', '{"bg":"#fff"}'],
  ['A=C:\\new', 'C:\\new'],
  ['A="x\ny # z" # why', 'x\ny # z'],
  ['A="x\\ny \\"q\\" \\\\ \\d"', 'x\ny "q" \\ \\d'],
  ['A="{"a": "b"}"', '{"a": "b"}'],
  ['A="C:\\dir\\"', 'C:\\dir\\'],
  ['A="C:\\new\\data"', 'C:\\new\\data'],
  ['A="x" <x@example.com>', '"x" <x@example.com>'],
  ["A='z$9\\n'", 'z$9\\n'],
  ["A='it'\\''s'", "it's"],
  ['A=`a "b" \'c\'`', 'a "b" \'c\''],
  ['  # A=0\nexport A\nA=1\nA=2', '2'],
])('takes %j', (text, value) => {
  expect(data('dotenv', `${text}\nB="1"`)).toEqual({ A: value, B: '1' });
});

test('gives each name once, with the line that won', () => {
  expect(layer('dotenv', 'A=1\nB="x\ny"\nA=2').names).toEqual([
    { name: 'A', text: '2', location: 'c:4' },
    { name: 'B', text: 'x\ny', location: 'c:2' },
  ]);
});

test.each([
  ['A=1\nstray words', 'c:2:1: expected NAME=value'],
  ['A=1\n  stray', 'c:2:3: expected NAME=value'],
  ['=1', 'c:1:1: expected NAME=value'],
  ['A="x\nB=2', 'c:1:3: this quote is never closed'],
  ['A="x\nB="y"', 'c:1:3: this quote is never closed'],
])('refuses %j', (text, message) => {
  expect(refusal(() => data('dotenv', text))).toContain(`PARSE ${message}`);
});
