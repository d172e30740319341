import { randomInt } from 'node:crypto';
import { createServer } from 'node:net';
import type { Address } from '../network';
import { closeServer, joinAddress, listenOn } from './sockets';
import { StartupError } from '../../service/service';

export const LOOPBACK = '127.0.0.1';

/** Below the ports that systems give to outgoing connections, one of which could take the port of a restarting child. */
const FREE_RANGE = [10_000, 32_000] as const;
const ATTEMPTS = 50;

/** Fails with the reason if the address cannot be bound. */
export async function checkFree(address: Address, purpose: string): Promise<void> {
  const probe = createServer((socket) => socket.destroy());
  await listenOn(probe, address, purpose);
  await closeServer(probe);
}

/** The first of `count` free ports in a row: `preferred`, if those are free. */
export async function freePorts(count: number, preferred?: number): Promise<number> {
  for (let attempt = 0; attempt < ATTEMPTS; attempt++) {
    const first = (attempt === 0 && preferred) || randomInt(...FREE_RANGE);
    const probes = Array.from({ length: count }, (_, at) => checkFree(joinAddress(LOOPBACK, first + at), 'a probe'));
    if ((await Promise.allSettled(probes)).every(({ status }) => status === 'fulfilled')) return first;
  }
  throw new StartupError(`Cannot find ${count} free ports in a row on ${LOOPBACK}.`);
}
