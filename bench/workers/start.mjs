import { measure } from './starts.cjs';

await measure(async (name) => {
  const module = await import(name);
  return module.default ?? module;
});
