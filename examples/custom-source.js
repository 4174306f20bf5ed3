// A source of your own, with a watcher: here a table of settings that announces its updates.
// node examples/custom-source.js
import { EventEmitter } from 'node:events';
import { createConfig, createLayer } from 'hexconf';

function tableSource(table) {
  let changed;
  return {
    name: 'table',
    priority: 200,
    // Entries with text take the type of what they override, and their location shows in explain.
    load: () => createLayer(table.rows.map(([key, text], row) => ({ key, text, location: `row ${row + 1}` }))),
    watcher: {
      start(events) {
        changed = () => events.changed();
        table.on('update', changed);
      },
      stop() {
        table.off('update', changed);
      },
    },
  };
}

const table = Object.assign(new EventEmitter(), { rows: [['pool.size', '5']] });
const config = await createConfig().withDefaults({ 'pool.size': 1 }).withSource(tableSource(table)).watch().build();

config.onChange(({ changes: [{ key, oldValue, newValue, origin }] }) => {
  console.log(`${key} grew by ${newValue - oldValue}, in ${origin.location}`);
  return config.close();
});
table.rows = [['pool.size', '8']];
table.emit('update');
