import { spawn } from 'node:child_process';
import { randomInt } from 'node:crypto';
import { once } from 'node:events';
import { mkdtemp, rm, writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { parseArgs } from 'node:util';
import { messageOf } from '../../../lib/base/assert';
import { canMakeHosts, Hosts } from '../../chaos/hosts';
import { hasTool, type Tool } from '../../support/tools';
import { PROMETHEUS } from '../prometheus';
import { DNSMASQ } from './dns';
import { buildBase, buildImage } from './images';
import { renderRelease, Script, step } from './script';
import { Stage } from './stage';

/** Every start of a pod takes a new one. */
const ADDRESSES = 36;
const TOOLS: readonly Tool[] = [
  ...['buildah', 'podman', 'runc', 'debootstrap'].map((program) => ({ program, debianPackage: program })),
  DNSMASQ,
  PROMETHEUS,
];

/** Builds the image, makes the network, and runs this program again inside it, from where nothing else is in reach. */
async function prepare(seed: string, build: boolean): Promise<void> {
  if (!canMakeHosts() || !TOOLS.every(hasTool)) {
    const packages = TOOLS.map(({ debianPackage }) => debianPackage).join(' ');
    throw new Error(`The rehearsal needs root, and on Debian: apt-get install iproute2 nftables ${packages}`);
  }
  console.log(`Rehearsing with --seed ${seed}. The first run takes some minutes to make the base image.`);
  if (build) {
    await step('base image', buildBase);
    await step('image', buildImage);
  }
  const hosts = new Hosts(`rehearsal-${process.pid}`, ADDRESSES);
  try {
    hosts.create();
    // Not `ip netns exec`, whose fresh /sys would hide the control groups from podman.
    const inHub = [`--net=/run/netns/${hosts.prefix}-hub`, process.execPath, __filename];
    const child = spawn('nsenter', [...inHub, '--seed', seed, '--inside', hosts.prefix], { stdio: 'inherit' });
    for (const signal of ['SIGINT', 'SIGTERM'] as const) process.on(signal, () => child.kill(signal));
    await once(child, 'exit');
    process.exitCode = child.exitCode ?? 1;
  } finally {
    hosts.remove();
  }
}

async function perform(prefix: string, seed: string): Promise<void> {
  // Each pod's process listens for this one's exit.
  process.setMaxListeners(ADDRESSES);
  const directory = await mkdtemp(join(tmpdir(), 'tidemark-rehearsal-'));
  const stage = new Stage(new Hosts(prefix, ADDRESSES), directory, await renderRelease());
  const interrupted = new Promise((_, reject) => {
    for (const signal of ['SIGINT', 'SIGTERM']) process.on(signal, () => reject(new Error('Interrupted.')));
  });
  try {
    await Promise.race([new Script(stage, seed).play(), interrupted]).finally(() => stage.close());
  } catch (error) {
    for (const [name, pod] of stage.pods) await writeFile(join(directory, `${name}.log`), pod.process.output);
    throw new Error(`${messageOf(error)}\nThe pods' logs and volumes are in ${directory}.`, { cause: error });
  }
  await rm(directory, { recursive: true });
  console.log('The rehearsal passed.');
}

async function main(): Promise<void> {
  const { values } = parseArgs({
    options: { seed: { type: 'string' }, 'no-build': { type: 'boolean' }, inside: { type: 'string' } },
  });
  const seed = values.seed ?? String(randomInt(10_000));
  await (values.inside ? perform(values.inside, seed) : prepare(seed, !values['no-build']));
}

// Exits by itself, because probes and clients may still be waiting.
main().then(
  () => process.exit(),
  (error: unknown) => {
    console.error(messageOf(error));
    process.exit(1);
  },
);
