export { jsonSchema } from './adapters/json-schema/json-schema.js';
export { schemas } from './adapters/json-schema/ready-documents.js';
