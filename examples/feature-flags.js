// A percentage rollout: the same users stay in as it grows.
// node examples/feature-flags.js
import { createConfig } from 'hexconf';
import { jsonSchema, schemas } from 'hexconf/json-schema';

const config = createConfig()
  .withDefaults({ feature_flags: { newCart: { percentage: 10, allow: ['tester'] } } })
  .withSchema(jsonSchema(schemas.featureFlags), { at: 'feature_flags' })
  .buildSync();

const users = Array.from({ length: 1000 }, (_, n) => `user-${n}`);
const chosen = () => users.filter((id) => config.isEnabled('newCart', { id }));

const early = chosen();
console.log(`at 10%: ${early.length} of 1000, and the tester: ${config.isEnabled('newCart', { id: 'tester' })}`);
config.set('feature_flags.newCart.percentage', 50);
const later = chosen();
console.log(`at 50%: ${later.length} of 1000, and all the early ones: ${early.every((id) => later.includes(id))}`);
