import { writeFileSync } from 'node:fs';
import { DASHBOARDS, fileOf } from './index';

for (const dashboard of DASHBOARDS) writeFileSync(fileOf(dashboard), `${JSON.stringify(dashboard, null, 2)}\n`);
