// The builder has a module of its own, so that `hexconf --module` sees exactly what the service sees.
import path from 'node:path';
import { createConfig } from 'hexconf';
import { z } from 'zod';

export const file = process.env.CONFIG_FILE ?? path.relative('.', path.join(import.meta.dirname, 'config.yaml'));

const schema = z.object({
  greeting: z.object({ text: z.string().min(1), repeat: z.number().int().min(1).max(10).default(1) }),
  server: z.object({ host: z.string().default('127.0.0.1'), port: z.number().int().min(0).max(65_535) }),
});

export default createConfig()
  .withFile(file)
  .withEnv({ prefix: 'DEMO' })
  .withCli({ aliases: { port: 'server.port', p: 'server.port' } })
  .withSchema(schema);
