import type * as Yaml from 'yaml';
import { lazyPackage } from '../../packages.js';

export const loadYaml: () => typeof Yaml = lazyPackage('yaml', () => require('yaml'));
