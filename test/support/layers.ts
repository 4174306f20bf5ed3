import { createConfig, type SourceData, type WatchEvents } from '../../src/index.js';

export const SEED = { seed: 20_261_220, numRuns: 300 };

/** A builder with these defaults, under variables with the prefix APP. */
export const withVariables = (defaults: object, env: Record<string, string>) =>
  createConfig().withDefaults(defaults).withEnv({ prefix: 'APP', env });

/** A source whose content and watcher the test controls. An Error as content is thrown. */
export function puppet(name: string, initial: SourceData, priority = 100) {
  const self = {
    name,
    priority,
    content: initial,
    loads: 0,
    events: undefined as WatchEvents | undefined,
    load() {
      self.loads++;
      if (self.content instanceof Error) throw self.content;
      return self.content;
    },
    watcher: {
      start(events: WatchEvents) {
        self.events = events;
      },
      stop() {
        self.events = undefined;
      },
    },
    /** Changes the content, tells the watcher, and lets the reload run. */
    async push(content: SourceData) {
      self.content = content;
      self.events?.changed();
      await new Promise(setImmediate);
    },
  };
  return self;
}
