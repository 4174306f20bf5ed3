import type * as Ini from 'ini';
import { lazyPackage } from '../../packages.js';

export const loadIni: () => typeof Ini = lazyPackage('ini', () => require('ini'));

/** Hides from `ini` whatever it would cut, escape, split or drop: it sees only a letter, word characters and `%`. */
export function mask(text: string): string {
  return `k${text.replace(/[^\w-]/g, (unit) => `%${unit.charCodeAt(0).toString(16).padStart(4, '0')}`)}`;
}

export function unmask(masked: string): string {
  return masked.slice(1).replace(/%(....)/g, (_, code: string) => String.fromCharCode(Number.parseInt(code, 16)));
}
