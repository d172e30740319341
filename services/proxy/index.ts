import { createSecureContext, type SecureContext } from 'node:tls';
import { messageOf } from '../../lib/base/assert';
import type { Address } from '../../lib/runtime/network';
import { splitAddress } from '../../lib/runtime/node/sockets';
import { StartupError, type Service, type ServiceContext } from '../../lib/service/service';
import { startBackend } from './cluster/backend';
import { listenForGrpc } from './grpc/server';
import { listenForMysql } from './mysql/server';
import type { Backend } from './ports/tenant';
import { SessionHost, type ClientPort, type HostOptions, type TlsOptions } from './session/host';
import { openLocalSession, type LocalSession, type Login } from './session/local-session';
import { statusPages } from './status';

export type { LocalResult, LocalSession, Login } from './session/local-session';

/** A port that is left out is not opened. */
export interface ProxyOptions extends HostOptions {
  readonly mysql?: Address;
  readonly grpc?: Address;
}

export interface Proxy extends Service {
  readonly backend: Backend;
  connect(login?: Login): Promise<LocalSession>;
}

export async function startProxy(context: ServiceContext, options: ProxyOptions): Promise<Proxy> {
  const { mysql, grpc, tls } = options;
  const secureContext = tls && secureContextOf(tls);
  const backend = startBackend(context);
  const host = new SessionHost(context, backend, options, mysql === undefined ? 0 : splitAddress(mysql).port);
  const ports: ClientPort[] = [];
  const notReady = (): string | undefined => (host.draining ? 'the proxy is shutting down' : backend.notReady());
  const stop = (): Promise<void> => {
    host.stop();
    for (const port of ports) port.close();
    return backend.stop();
  };

  try {
    if (mysql !== undefined) ports.push(await listenForMysql(mysql, host, secureContext));
    if (grpc !== undefined) ports.push(await listenForGrpc(grpc, host, () => notReady() === undefined));
  } catch (error) {
    await stop();
    throw error;
  }

  return {
    backend,
    pages: statusPages(context, backend),
    connect: (login = {}) => openLocalSession(host, login),
    notReady,
    async drain() {
      for (const port of ports) port.stopAccepting();
      await host.drain();
      await backend.drain();
    },
    stop,
  };
}

function secureContextOf({ cert, key }: TlsOptions): SecureContext {
  try {
    return createSecureContext({ cert, key });
  } catch (error) {
    throw new StartupError(`The TLS certificate and key for clients must be a pair, in PEM: ${messageOf(error)}`);
  }
}
