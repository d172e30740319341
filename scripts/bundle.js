// Replaces each role's compiled entry file with a bundle of all that it loads. A cluster starts eight processes, and
// finding and reading some hundred modules one by one is half of the time that each takes.
const { buildSync } = require('esbuild');

// Native, seldom needed, or loaded already by the command line.
const EXTERNAL = ['lmdb', 'ioredis', 'commander'];
// The health and reflection services read .proto files beside their own code, and must share grpc-js with the server.
const PUBLIC_GRPC = ['@grpc/*', 'grpc-health-check'];

for (const role of ['proxy', 'partition', 'gts', 'aggregator']) {
  buildSync({
    entryPoints: [`cli/serve/${role}.ts`],
    outdir: 'dist/cli/serve',
    external: role === 'proxy' ? [...EXTERNAL, ...PUBLIC_GRPC] : EXTERNAL,
    bundle: true,
    platform: 'node',
    target: 'node20',
    sourcemap: true,
    sourcesContent: false,
    logLevel: 'warning',
  });
}
