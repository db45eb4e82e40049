import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

export const SITE = fileURLToPath(new URL('../..', import.meta.url));
export const REPOSITORY = join(SITE, '../..');
export const EXAMPLES = join(SITE, 'examples');
