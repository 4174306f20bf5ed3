import { createLayer } from 'hexconf';

/** A watched source that changes one key at a time, as a remote one does, with no server. */
export function inProcess(size) {
  let layer = createLayer(Array.from({ length: size }, (_, i) => ({ key: [`k${i}`], text: '0' })));
  let events;
  const start = (given) => {
    events = given;
  };
  return {
    name: 'in process',
    load: () => layer,
    watcher: { start, stop() {} },
    put(key, text) {
      layer = layer.with([{ key: [key], text }]);
      events.changed();
    },
  };
}
