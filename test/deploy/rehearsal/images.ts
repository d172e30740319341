import { existsSync } from 'node:fs';
import { mkdir, realpath, rename, rm, writeFile } from 'node:fs/promises';
import { homedir } from 'node:os';
import { dirname, join } from 'node:path';
import { ROOT } from '../../support/command';
import { run } from '../run';

/** Holds the Debian tree and an image store of the rehearsal's own. */
export const CACHE = join(process.env.XDG_CACHE_HOME ?? join(homedir(), '.cache'), 'tidemark-rehearsal');
export const BASE_IMAGE = `localhost/tidemark-base:node-${process.versions.node}`;
export const IMAGE = { repository: 'localhost/tidemark', tag: 'rehearsal' };

const STORE = ['--root', join(CACHE, 'images'), '--runroot', '/run/tidemark-rehearsal'];
const BUILDAH = ['buildah', ...STORE];
export const PODMAN = ['podman', ...STORE, '--runtime', 'runc', '--cgroup-manager', 'cgroupfs'];
/** Podman's own limits are higher than a process inside a container may ask for. */
export const LIMITS = ['--ulimit', 'nofile=1024:1024', '--ulimit', 'nproc=1024:1024'];

/** Debian with this machine's Node and npm, and with Redis, for which it also stands in. No image is pulled. */
export async function buildBase(): Promise<void> {
  if (await run([...BUILDAH, 'inspect', '--type', 'image', BASE_IMAGE]).catch(() => false)) return;
  const tree = join(CACHE, 'debian');
  if (!existsSync(tree)) {
    const partial = `${tree}.partial`;
    await mkdir(CACHE, { recursive: true });
    await run(['rm', '-rf', '--one-file-system', partial]);
    await run(['debootstrap', '--variant=minbase', '--include=redis-server', 'bookworm', partial]);
    await rename(partial, tree);
  }
  await rm(join(tree, 'var/cache/apt/archives'), { recursive: true, force: true });
  const npm = dirname(dirname(await realpath((await run(['sh', '-c', 'command -v npm'])).trim())));
  const container = (await run([...BUILDAH, 'from', '--quiet', 'scratch'])).trim();
  try {
    const copy = (from: string, to: string): Promise<string> => run([...BUILDAH, 'copy', container, from, to]);
    await copy(tree, '/');
    await copy(process.execPath, '/usr/local/bin/node');
    await copy(npm, '/usr/local/lib/node_modules/npm');
    const root = (await run([...BUILDAH, 'mount', container])).trim();
    await run(['ln', '-s', '../lib/node_modules/npm/bin/npm-cli.js', join(root, 'usr/local/bin/npm')]);
    await run([...BUILDAH, 'config', '--env', 'PATH=/usr/local/bin:/usr/sbin:/usr/bin:/sbin:/bin', container]);
    await run([...BUILDAH, 'commit', '--quiet', container, BASE_IMAGE]);
  } finally {
    await run([...BUILDAH, 'rm', container]);
  }
}

/** deploy/Dockerfile as it is. Its `npm ci` gets the registry and the authorities that npm has on this machine. */
export async function buildImage(): Promise<void> {
  const authorities = process.env.NODE_EXTRA_CA_CERTS;
  const npmrc = join(CACHE, 'npmrc');
  const registry = (await run(['npm', 'config', 'get', 'registry', '--loglevel=silent'])).trim();
  await writeFile(npmrc, `registry=${registry}\n${authorities ? 'cafile=/run/authorities.pem\n' : ''}`);
  await run([
    ...[...BUILDAH, 'build', '--runtime', 'runc', ...LIMITS, '--layers', '--pull-never', '--network', 'host'],
    ...['--volume', `${npmrc}:/root/.npmrc:ro`],
    ...(authorities ? ['--volume', `${authorities}:/run/authorities.pem:ro`] : []),
    ...['--build-arg', `BASE=${BASE_IMAGE}`, '--tag', `${IMAGE.repository}:${IMAGE.tag}`],
    ...['--file', join(ROOT, 'deploy/Dockerfile'), ROOT],
  ]);
}
