import { ConfigError } from '../../domain/errors.js';
import { formatKey, type Path } from '../../domain/key.js';

/** How a store's flat keys spell paths. A backslash makes a separator, or another backslash, part of a segment. */
export class KeyLayout {
  /** With its final separator, so that `myapp` does not take in `myapp2/port`. */
  readonly prefix: string;
  private readonly separator: string;
  private readonly segments: RegExp;
  private readonly escaped: RegExp;
  private readonly special: RegExp;

  /** Each character of `separators` marks a level; new keys are written with the first. */
  constructor(
    prefix: string,
    private readonly separators: string,
  ) {
    this.separator = separators.charAt(0);
    this.prefix = /(?:^|[/:._-])$/.test(prefix) ? prefix : prefix + this.separator;
    this.segments = new RegExp(String.raw`(?:\\[\\${separators}]|[^${separators}])+`, 'g');
    this.escaped = new RegExp(String.raw`\\([\\${separators}])`, 'g');
    this.special = new RegExp(String.raw`[${separators}]|\\(?=[\\${separators}]|$)`, 'g');
  }

  /** The path that a key under the prefix means. Doubled and outer separators mean nothing. */
  pathOf(key: string): Path {
    const path = key.slice(this.prefix.length).match(this.segments) ?? [];
    return key.includes('\\') ? path.map((segment) => segment.replace(this.escaped, '$1')) : path;
  }

  /** The standard spelling of a path. */
  keyOf(path: Path): string {
    return this.prefix + path.map((segment) => segment.replace(this.special, '\\$&')).join(this.separator);
  }

  /** The same for a path that is to be written, refusing one that would not read back. */
  newKey(path: Path): string {
    if (path.length > 0 && path.every((segment) => /^[^\p{Surrogate}\uFFFD]+$/u.test(segment))) return this.keyOf(path);
    throw new ConfigError(
      'USAGE',
      `Cannot store the key "${formatKey(path)}": each level of a remote key needs a name, in well-formed text.`,
    );
  }

  /** Whether the key is the empty "folder" that some tools make. */
  isFolder(key: string, text: string): boolean {
    return text === '' && this.separators.includes(key.slice(-1)) && this.keyOf(this.pathOf(key)) !== key;
  }
}
