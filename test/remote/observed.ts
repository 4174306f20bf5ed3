import type { ConfigError, createConfig } from '../../src/index.js';
import { closing, until } from '../support/sandbox.js';

/** Reconnects quickly, so that tests don't wait. */
export const RETRY = { min: 20, max: 100 };

/** Builds a watching configuration, and follows the state of the named source and the errors reported. */
export async function observed(builder: ReturnType<typeof createConfig>, name: string) {
  const config = closing(await builder.watch().build());
  const errors: ConfigError[] = [];
  config.onError((error) => void errors.push(error));
  const status = () => config.status().sources.find((source) => source.name === name);
  return { config, errors, status, becomes: (state: string) => until(() => status()?.state === state) };
}
