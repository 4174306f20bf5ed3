import type * as Ini from 'ini';
import { lazyPackage } from '../../packages.js';

export const loadIni: () => typeof Ini = lazyPackage('ini', () => require('ini'));

/** Stand-ins for names and values, so that `ini` meets nothing that it would cut, escape, split or drop. */
export class Masks {
  private readonly masks = new Map<string, string>();
  private readonly texts: string[] = [];

  mask(text: string): string {
    let mask = this.masks.get(text);
    if (mask === undefined) {
      mask = `k${this.texts.push(text) - 1}`;
      this.masks.set(text, mask);
    }
    return mask;
  }

  unmask(mask: string): string {
    return this.texts[Number(mask.slice(1))] as string;
  }
}
