// Writes policies/*.schema.json from infra/plan/schema. Run it after a build: node dist/tools/generate-schemas.js
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { packageRoot } from '../infra/plan/package-root.js';
import { schemaFiles } from '../infra/plan/schema/index.js';

for (const [name, text] of schemaFiles()) writeFileSync(join(packageRoot(), 'policies', name), text);
