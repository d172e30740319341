import { existsSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { Server, ServerCredentials } from '@grpc/grpc-js';
import { loadSync } from '@grpc/proto-loader';
import { ReflectionService } from '@grpc/reflection';
import { HealthImplementation, protoPath as healthProtoPath } from 'grpc-health-check';
import { BackupServiceDefinition } from '../../../lib/gen/tidemark/v1/backup';
import { SqlServiceDefinition } from '../../../lib/gen/tidemark/v1/sql';
import { grpcDefinition } from '../../../lib/rpc/grpc-definition';
import { every } from '../../../lib/runtime/clock';
import type { Address } from '../../../lib/runtime/network';
import { listenError } from '../../../lib/runtime/node/sockets';
import type { ClientPort, SessionHost } from '../session/host';
import { VARIABLES } from '../session/variables/definitions';
import { backupService } from './backup-service';
import { sqlService } from './sql-service';

const HEALTH_CHECK_MS = 200;
const PROTO_FILES = ['tidemark/v1/sql.proto', 'tidemark/v1/backup.proto'];

/** The sources and the build lie at different depths below the package's root. */
function protoRoot(directory = __dirname): string {
  const path = join(directory, 'proto');
  return existsSync(path) || directory === dirname(directory) ? path : protoRoot(dirname(directory));
}

export async function listenForGrpc(address: Address, host: SessionHost, isReady: () => boolean): Promise<ClientPort> {
  const server = new Server({
    'grpc.max_receive_message_length': VARIABLES.max_allowed_packet.initial,
    'grpc.max_concurrent_streams': 1000,
    // A session whose client vanished would hold its locks.
    'grpc.keepalive_time_ms': 30_000,
    'grpc.keepalive_timeout_ms': 20_000,
    // grpc-js keeps the list of connections that forceShutdown() closes only for channelz.
    'grpc.enable_channelz': 1,
    'grpc-node.max_session_memory': 256,
  });
  server.addService(grpcDefinition(SqlServiceDefinition), sqlService(host));
  server.addService(grpcDefinition(BackupServiceDefinition), backupService(host));
  const protos = loadSync([...PROTO_FILES, healthProtoPath], { keepCase: true, includeDirs: [protoRoot()] });
  new ReflectionService(protos).addToServer(server);
  const health = new HealthImplementation();
  health.addToServer(server);
  let serving: boolean | undefined;
  const report = (ready: boolean): void => {
    if (ready === serving) return;
    serving = ready;
    for (const name of ['', SqlServiceDefinition.fullName]) health.setStatus(name, ready ? 'SERVING' : 'NOT_SERVING');
  };
  report(isReady());

  const { tls } = host;
  const credentials = tls
    ? ServerCredentials.createSsl(null, [{ cert_chain: Buffer.from(tls.cert), private_key: Buffer.from(tls.key) }])
    : ServerCredentials.createInsecure();
  await new Promise<void>((resolve, reject) =>
    server.bindAsync(address, credentials, (error) =>
      error ? reject(listenError(address, 'gRPC clients', error)) : resolve(),
    ),
  );

  const checks = every(host.runtime.clock, HEALTH_CHECK_MS, () => report(isReady()));
  return {
    stopAccepting() {
      checks.cancel();
      report(false);
      server.tryShutdown(() => undefined);
    },
    close() {
      checks.cancel();
      server.forceShutdown();
    },
  };
}
