// Generates lib/gen from proto/, for `npm run generate` and `npm run build`.
const { execSync } = require('node:child_process');
const { readdirSync, readFileSync, writeFileSync } = require('node:fs');
const { join } = require('node:path');

const INTERNAL = 'lib/gen/tidemark/internal/v1';
const EMPTY_ARRAY = 'new Uint8Array(0)';

execSync('buf generate', { stdio: 'inherit' });

// ts-proto starts every field of bytes as a new empty array, which takes longer than decoding the rest of a message.
for (const name of readdirSync(INTERNAL)) {
  const path = join(INTERNAL, name);
  const code = readFileSync(path, 'utf8');
  if (!code.includes(EMPTY_ARRAY)) continue;
  const sharing = code.replaceAll(EMPTY_ARRAY, 'NO_BYTES');
  writeFileSync(path, sharing.replace(/^import /m, `import { NO_BYTES } from '../../../../base/bytes';\nimport `));
}
