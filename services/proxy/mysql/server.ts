import { createServer, type Socket } from 'node:net';
import type { SecureContext } from 'node:tls';
import { ER, SqlError } from '../../../lib/base/sql-error';
import { every } from '../../../lib/runtime/clock';
import type { Address } from '../../../lib/runtime/network';
import { withDirectReads } from '../../../lib/runtime/node/direct-io';
import { listenOn } from '../../../lib/runtime/node/sockets';
import type { ClientPort, SessionHost } from '../session/host';
import { MAX_CONNECTIONS } from '../session/variables/definitions';
import { Connection } from './connection';
import { writeError } from './replies';
import { PacketWriter } from './wire/packet-writer';

const TIMEOUT_CHECK_MS = 1000;
/** So that the locks of a client whose machine vanished are freed in minutes, not hours. */
const KEEPALIVE_MS = 60_000;

export async function listenForMysql(
  address: Address,
  host: SessionHost,
  tls: SecureContext | undefined,
): Promise<ClientPort> {
  const { clock, log } = host.runtime;
  const connections = new Set<Connection>();
  const options = { noDelay: true, keepAlive: true, keepAliveInitialDelay: KEEPALIVE_MS, pauseOnConnect: !tls };
  const server = createServer(options, (accepted) => {
    const socket = tls ? accepted : withDirectReads(accepted);
    if (connections.size >= MAX_CONNECTIONS) return turnAway(socket);
    const connection: Connection = new Connection(socket, host, () => connections.delete(connection));
    connections.add(connection);
    void connection.serve(tls);
  });
  await listenOn(server, address, 'MySQL clients');
  server.on('error', (error) => log.warn({ err: error }, 'could not accept a MySQL client'));

  const timeouts = every(clock, TIMEOUT_CHECK_MS, () => {
    const nowMs = clock.monotonicMs();
    for (const connection of connections) connection.closeIfOverdue(nowMs);
  });
  return {
    stopAccepting: () => void server.close(),
    close() {
      server.close();
      timeouts.cancel();
      for (const connection of connections) connection.close();
    },
  };
}

function turnAway(socket: Socket): void {
  const writer = new PacketWriter();
  writeError(writer, new SqlError(ER.TOO_MANY_CONNECTIONS, `Too many connections; a proxy takes ${MAX_CONNECTIONS}`));
  socket.on('error', () => socket.destroy()).end(writer.take(), () => socket.destroy());
}
