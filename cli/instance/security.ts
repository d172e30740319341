import { X509Certificate } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { BlockList } from 'node:net';
import { createSecureContext } from 'node:tls';
import { messageOf } from '../../lib/base/assert';
import type { Address } from '../../lib/runtime/network';
import type { LinkSecurity } from '../../lib/runtime/node/grpc-network';
import { isIPv6Host, splitAddress } from '../../lib/runtime/node/sockets';
import { StartupError } from '../../lib/service/service';
import type { ClientTls } from './config';

/** Whoever can connect gets a proof to guess against, so a short secret would not hold. */
const MIN_SECRET_LENGTH = 16;

export interface SecurityFlags {
  readonly rootPassword?: string;
  readonly clusterSecret?: string;
  readonly tlsCert?: string;
  readonly tlsKey?: string;
  readonly requireTls?: boolean;
  readonly clusterTlsCa?: string;
  readonly clusterTlsCert?: string;
  readonly clusterTlsKey?: string;
}

const LOOPBACK = new BlockList();
LOOPBACK.addSubnet('127.0.0.0', 8);
LOOPBACK.addAddress('::1', 'ipv6');

const isLoopback = (host: string): boolean =>
  host === 'localhost' || LOOPBACK.check(host, isIPv6Host(host) ? 'ipv6' : 'ipv4');

/** Only a process that serves clients needs the root password, so only it has to be trusted with it. */
export function refuseUnprotected(bindings: readonly Address[], flags: SecurityFlags, servesClients: boolean): void {
  const wide = bindings.find((address) => !isLoopback(splitAddress(address).host));
  const missing = [
    ...(servesClients && !flags.rootPassword ? ['a root password (TIDEMARK_ROOT_PASSWORD)'] : []),
    ...(flags.clusterSecret ? [] : ['a cluster secret (TIDEMARK_CLUSTER_SECRET)']),
  ];
  if (wide === undefined || missing.length === 0) return;
  throw new StartupError(`Refusing to listen on ${wide}, beyond loopback, without ${missing.join(' and ')}.`);
}

export function clientTls({ tlsCert, tlsKey, requireTls }: SecurityFlags): ClientTls | undefined {
  if (!tlsCert && !tlsKey && !requireTls) return undefined;
  if (!tlsCert || !tlsKey) throw new StartupError('TLS for clients needs both --tls-cert and --tls-key.');
  const { cert, key } = readKeyPair(tlsCert, tlsKey);
  return { cert: cert.toString(), key: key.toString(), required: requireTls };
}

export function linkSecurity(flags: SecurityFlags): LinkSecurity {
  const { clusterSecret: secret, clusterTlsCa: ca, clusterTlsCert: cert, clusterTlsKey: key } = flags;
  if (secret && secret.length < MIN_SECRET_LENGTH) {
    throw new StartupError(`The cluster secret needs ${MIN_SECRET_LENGTH} characters or more: openssl rand -hex 32`);
  }
  if (!ca && !cert && !key) return { secret };
  if (!ca || !cert || !key) {
    throw new StartupError('Mutual TLS needs all of --cluster-tls-ca, --cluster-tls-cert and --cluster-tls-key.');
  }
  return { secret, tls: { ca: readCertificate(ca), ...readKeyPair(cert, key) } };
}

function readCertificate(path: string): Buffer {
  try {
    const pem = readFileSync(path);
    new X509Certificate(pem);
    return pem;
  } catch (error) {
    throw new StartupError(`Cannot read a PEM certificate from ${path}: ${messageOf(error)}`);
  }
}

function readKeyPair(certPath: string, keyPath: string): { cert: Buffer; key: Buffer } {
  const cert = readCertificate(certPath);
  try {
    const pair = { cert, key: readFileSync(keyPath) };
    createSecureContext(pair);
    return pair;
  } catch (error) {
    throw new StartupError(`Cannot use ${keyPath} as the PEM key of ${certPath}: ${messageOf(error)}`);
  }
}
