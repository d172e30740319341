// npm runs this before it packs the checkout, or installs it from a path or a git URL. It leaves dist/ up to date.
const { execSync } = require('node:child_process');
const { existsSync, readdirSync, rmSync, statSync, writeFileSync } = require('node:fs');
const { join } = require('node:path');

// The Makefile keeps the same stamp, so neither repeats the other's build.
const STAMP = 'dist/.built';
const SOURCES = ['proto', 'lib', 'services', 'cli', 'client'];

function isBuilt() {
  if (!existsSync(STAMP)) return false;
  const files = SOURCES.flatMap((folder) => readdirSync(folder, { recursive: true }).map((name) => join(folder, name)));
  const inputs = [
    'tsconfig.json',
    'buf.gen.yaml',
    'scripts/generate.js',
    'scripts/bundle.js',
    ...files.filter((file) => /(?<!\.test)\.(ts|proto)$/.test(file)),
  ];
  const builtMs = statSync(STAMP).mtimeMs;
  return inputs.every((file) => statSync(file).mtimeMs <= builtMs);
}

// `npm pack` prints the tarball's name on standard output, and scripts read it there.
const run = (command) => execSync(command, { stdio: ['ignore', process.stderr, process.stderr] });

// `npm ci` only installs: the Makefile and the Dockerfile build afterwards, or not at all.
if (process.env.npm_command !== 'ci' && !isBuilt()) {
  if (!existsSync('node_modules/typescript')) run('npm ci --include=dev --no-global --no-dry-run --no-audit --no-fund');
  rmSync('dist', { recursive: true, force: true });
  run('npm run --silent build');
  writeFileSync(STAMP, '');
}
