import { readFile } from 'node:fs/promises';
import { isIPv6 } from 'node:net';
import { join } from 'node:path';
import type { Login } from '../client/endpoint';
import { parseObject } from '../lib/base/json';
import { readIfPresent } from '../lib/runtime/node/files';
import { LOOPBACK } from '../lib/runtime/node/free-ports';
import { StartupError } from '../lib/service/service';
import { MANIFEST_FILE } from './cluster/data-directory';
import { DEFAULT_PORT } from './cluster/plan';
import type { ConnectionFlags } from './connection-flags';
import { cannotRead } from './input';

export const CONNECT_TIMEOUT_MS = 10_000;

export interface Target extends Login {
  readonly address: string;
}

export async function targetOf(flags: ConnectionFlags): Promise<Target> {
  const { user, tls, tlsCa } = flags;
  const password = flags.password ?? (user === 'root' ? process.env.TIDEMARK_ROOT_PASSWORD : undefined) ?? '';
  const ca = tlsCa === undefined ? undefined : await readFile(tlsCa).catch((error) => cannotRead(tlsCa, error));
  return { address: await addressOf(flags), user, password, tls: tls || ca ? { ca } : undefined };
}

async function addressOf({ host, port, dataDir }: ConnectionFlags): Promise<string> {
  const manifest = host === undefined && port === undefined && (await readIfPresent(join(dataDir, MANIFEST_FILE)));
  const { grpc } = parseObject(manifest ? manifest.toString() : '{}');
  if (Array.isArray(grpc) && typeof grpc[0] === 'string') return grpc[0];
  return `${host !== undefined && isIPv6(host) ? `[${host}]` : (host ?? LOOPBACK)}:${port ?? DEFAULT_PORT + 1}`;
}

export function noProxyAnswers(address: string, why: string): StartupError {
  return new StartupError(
    `No proxy answers at ${address} (${why}). Start one with ` +
      "`tidemark up`. --port is a proxy's gRPC port, not its MySQL port; one with a certificate needs --tls or --tls-ca.",
  );
}
