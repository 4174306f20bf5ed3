/** What a watcher tells the configuration. */
export interface WatchEvents {
  /** The source may differ: load it again. A needless call costs one load and no event. */
  changed(): void;
  /** The source is stale from now until the next `changed()`. */
  failed(error: Error): void;
}

/** Says when a source should be loaded again. It starts before the first load, so that nothing falls between. */
export interface ConfigWatcher {
  start(events: WatchEvents): void | Promise<void>;
  stop(): void | Promise<void>;
  /** How it is watching now, where there is a choice. `status()` shows it as `watchMode`. */
  readonly mode?: string | undefined;
}
