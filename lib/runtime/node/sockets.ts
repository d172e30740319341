import { once } from 'node:events';
import { isIPv6, type Server } from 'node:net';
import { messageOf } from '../../base/assert';
import { StartupError } from '../../service/service';
import type { Address } from '../network';

export function splitAddress(address: Address): { host: string; port: number } {
  const colon = address.lastIndexOf(':');
  return { host: address.slice(0, colon).replace(/^\[(.*)\]$/, '$1'), port: Number(address.slice(colon + 1)) };
}

/** Node's own test compiles a pattern that is felt in start-up time, so it is asked last. */
export const isIPv6Host = (host: string): boolean => host.includes(':') && isIPv6(host);

export const joinAddress = (host: string, port: number): Address => `${isIPv6Host(host) ? `[${host}]` : host}:${port}`;

export function isAddress(text: string): boolean {
  const { host, port } = splitAddress(text);
  const isHost = isIPv6Host(host) || /^[\w.-]+$/.test(host);
  return isHost && Number.isInteger(port) && port >= 1 && port <= 65_535 && joinAddress(host, port) === text;
}

export const errorCode = (error: unknown): string | undefined => (error as NodeJS.ErrnoException | undefined)?.code;

/** Says what to do about a failure to listen. `purpose` completes "cannot listen for …". */
export function listenError(address: Address, purpose: string, cause: unknown): StartupError {
  const reason = messageOf(cause).includes('EADDRINUSE')
    ? `port ${splitAddress(address).port} is already in use. Stop what holds it, or choose another port.`
    : messageOf(cause);
  return new StartupError(`Cannot listen for ${purpose} on ${address}: ${reason}`);
}

export async function listenOn(server: Server, address: Address, purpose: string): Promise<void> {
  try {
    await once(server.listen(splitAddress(address)), 'listening');
  } catch (error) {
    throw listenError(address, purpose, error);
  }
}

export function closeServer(server: Server): Promise<void> {
  return new Promise((resolve) => server.close(() => resolve()));
}
