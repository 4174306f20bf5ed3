import { integer } from '../outline.js';

/** A value without quotes or brackets. Only a date and its time may have a space between them. */
export const WORD: RegExp = /\d{4}-\d\d-\d\d \d\d:[\w:.+-]*|[\w:.+-]+/y;

const INTEGER = /^(?:[+-]?(?:0|[1-9][\d_]*)|0x[\da-fA-F][\da-fA-F_]*|0o[0-7][0-7_]*|0b[01][01_]*)$/;
const FLOAT = /^[+-]?(?:(?:0|[1-9][\d_]*)(?:\.\d[\d_]*)?(?:[eE][+-]?\d[\d_]*)?|inf|nan)$/;
const DATE = /^(\d{4}-\d\d-\d\d)(?:[T ](.+?)(Z|[+-](?:[01]\d|2[0-3]):[0-5]\d)?)?$/;
const TIME = /^(?:[01]\d|2[0-3]):[0-5]\d(:(?:[0-5]\d|60)(?:\.\d+)?)?$/;

/** The boolean or number that a word spells. The package's own reading refuses `0e2` and wraps 2^63. */
export function literalOf(word: string): boolean | number | bigint | undefined {
  if (word === 'true' || word === 'false') return word === 'true';
  if (/_(?![\da-fA-F])/.test(word)) return undefined;
  if (INTEGER.test(word)) return integer(word.replaceAll('_', ''));
  if (!FLOAT.test(word) || /_\D/.test(word)) return undefined;
  return Number(word.replaceAll('_', '').replace('inf', 'Infinity'));
}

/** A date or time as RFC 3339 text, if the calendar has it. The package would make 30 February a day in March. */
export function momentOf(word: string): string | undefined {
  const [, date, time, offset = ''] = DATE.exec(word.toUpperCase()) ?? [];
  if (date === undefined) return timeOf(word);
  if (!new Date(date).toJSON()?.startsWith(date)) return undefined;
  if (time === undefined) return date;
  return timeOf(time) && `${date}T${timeOf(time)}${offset}`;
}

function timeOf(word: string): string | undefined {
  const match = TIME.exec(word);
  return match ? word + (match[1] ? '' : ':00') : undefined;
}
