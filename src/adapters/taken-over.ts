import { ConfigError } from '../domain/errors.js';
import type { WatchEvents } from '../ports/watcher.js';

/** A watcher serves one configuration at a time. One that loses it to another must not go stale in silence. */
export function tellTakenOver(events: WatchEvents | undefined): void {
  events?.failed(
    new ConfigError('WATCHER', 'Another configuration uses the same source object. Make a source for each build.'),
  );
}
