import { setTimeout as sleep } from 'node:timers/promises';
import { setFlagsFromString } from 'node:v8';
import type { Role } from '../../lib/directory/directory';
import { nodeClock } from '../../lib/runtime/node/clock';
import { GrpcNetwork } from '../../lib/runtime/node/grpc-network';
import { nodeLogger } from '../../lib/runtime/node/logger';
import type { Logger } from '../../lib/runtime/runtime';
import { type Service, StartupError } from '../../lib/service/service';
import type { ChildReport } from '../cluster/child';
import { instanceConfig, type ServeFlags } from '../commands/serve-flags';
import { explainAndExit } from '../exit';
import { startInstance, type StartRole } from '../instance/instance';
import { untilReady } from '../instance/ready';
import { linkSecurity } from '../instance/security';

const DRAIN_LIMIT_MS = 15_000;
const STOP_LIMIT_MS = 5000;
const COMPLAINT_INTERVAL_MS = 5000;
const V8_FLAGS = [
  // Short-lived buffers count against a limit that follows the small heap, and would cause several full collections a second.
  '--heap-growing-percent=200',
  // Once a batch's objects survive a young collection, V8 would allocate later ones from the same site in the old generation.
  '--no-allocation-site-pretenuring',
];

export interface RoleEntry {
  readonly serve: (flags: ServeFlags) => Promise<void>;
}

/**
 * Each role has an entry file that calls this, so that a process loads its own service only. The build bundles those
 * files, and with them a copy of every class: so no error may leave here, to be judged by `instanceof` outside.
 */
export function serveCommand(role: Role, startRole: StartRole): RoleEntry['serve'] {
  return (flags) => serve(role, startRole, flags).catch(explainAndExit);
}

async function serve(role: Role, startRole: StartRole, flags: ServeFlags): Promise<void> {
  for (const flag of V8_FLAGS) setFlagsFromString(flag);
  const config = instanceConfig(role, flags);
  const log = nodeLogger(flags.logLevel, { name: config.self.name, role });
  const network = new GrpcNetwork(log, linkSecurity(flags));
  const report = (message: ChildReport): unknown => flags.supervised && process.send?.(message, () => undefined);
  const crash = (cause: unknown): never => {
    if (!(cause instanceof StartupError)) log.error({ err: cause }, 'stopping after a fatal error');
    else if (flags.supervised) report({ refused: cause.message });
    else explainAndExit(cause);
    process.exit(1);
  };
  process.on('uncaughtException', crash);

  let service: Service | undefined = undefined;
  let leaving = false;
  const leave = (drain: boolean): void => {
    if (leaving) return;
    leaving = true;
    shutDown(service, drain, log).then(() => process.exit(0), crash);
  };
  process.on('SIGTERM', () => leave(true));
  if (flags.supervised) {
    // Ctrl-C reaches the whole process group, but the supervisor decides the order.
    process.on('SIGINT', () => undefined);
    process.on('message', () => leave(false));
    process.on('disconnect', () => process.exit(1));
    if (!process.connected) process.exit(1);
  } else {
    process.on('SIGINT', () => (leaving ? process.exit(130) : leave(true)));
  }

  const runtime = { clock: nodeClock(), network, log, random: Math.random, crash };
  service = await startInstance(runtime, config, startRole).catch(crash);

  let complainAtMs = performance.now() + COMPLAINT_INTERVAL_MS;
  const isReady = await untilReady(service, (reason) => {
    if (performance.now() >= complainAtMs) {
      complainAtMs += COMPLAINT_INTERVAL_MS;
      log.warn({ reason }, 'not ready yet');
    }
    return !leaving;
  });
  if (!isReady) return;
  log.info({ address: config.self.address, http: config.http, mysql: config.clients?.mysql }, 'ready');
  report({ ready: true });
}

async function shutDown(service: Service | undefined, drain: boolean, log: Logger): Promise<void> {
  if (!service) return;
  const within = async (limitMs: number, step: string, work: Promise<void>): Promise<void> => {
    if (await Promise.race([work, sleep(limitMs, true)])) log.warn({ limitMs }, `${step} took too long; going on`);
  };
  log.info({}, drain ? 'draining' : 'stopping');
  if (drain) await within(DRAIN_LIMIT_MS, 'draining', service.drain());
  await within(STOP_LIMIT_MS, 'stopping', service.stop());
}
