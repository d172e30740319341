import { createServer, type IncomingMessage } from 'node:http';
import type { Registry } from 'prom-client';
import { messageOf } from '../base/assert';
import type { Address, Listener } from '../runtime/network';
import { closeServer, listenOn } from '../runtime/node/sockets';
import type { Page, Service } from '../service/service';

const MAX_CONNECTIONS = 256;
const REQUEST_TIMEOUT_MS = 10_000;
const DEFAULT_HEADERS = { 'content-type': 'text/plain; charset=utf-8', 'x-content-type-options': 'nosniff' };

export interface Monitored extends Pick<Service, 'notReady' | 'pages'> {
  readonly metrics: Registry;
}

/** Serves /metrics, /healthz (the process runs), /readyz (it can do its job) and the service's own pages. */
export async function serveMonitoring(address: Address, monitored: Monitored): Promise<Listener> {
  const server = createServer({ requestTimeout: REQUEST_TIMEOUT_MS }, (request, response) => {
    void pageFor(monitored, request)
      .catch((error: unknown): Page => ({ status: 500, body: `${messageOf(error)}\n` }))
      .then(({ status = 200, body, headers }) => {
        response.writeHead(status, { ...DEFAULT_HEADERS, ...headers }).end(body);
      });
  });
  server.maxConnections = MAX_CONNECTIONS;
  await listenOn(server, address, 'metrics and probes');
  return {
    close() {
      server.closeAllConnections();
      return closeServer(server);
    },
  };
}

async function pageFor(monitored: Monitored, { method, url = '/' }: IncomingMessage): Promise<Page> {
  if (method !== 'GET' && method !== 'HEAD')
    return { status: 405, body: 'Use GET.\n', headers: { allow: 'GET, HEAD' } };
  const [path = ''] = url.split('?', 1);
  switch (path) {
    case '/metrics':
      return { body: await monitored.metrics.metrics(), headers: { 'content-type': monitored.metrics.contentType } };
    case '/healthz':
      return { body: 'ok\n' };
    case '/readyz': {
      const reason = monitored.notReady();
      return reason === undefined ? { body: 'ready\n' } : { status: 503, body: `${reason}\n` };
    }
    default: {
      const page = monitored.pages?.get(path);
      if (page) return page(new URLSearchParams(url.slice(path.length)));
      return { status: 404, body: 'Not found. This port serves /metrics, /healthz and /readyz.\n' };
    }
  }
}
