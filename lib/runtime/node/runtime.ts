import type { Network } from '../network';
import type { Logger, Runtime } from '../runtime';
import { nodeClock } from './clock';

/** The runtime of a service that has its process to itself. */
export function nodeRuntime(network: Network, log: Logger): Runtime {
  return {
    clock: nodeClock(),
    network,
    log,
    random: Math.random,
    crash(cause) {
      log.error({ err: cause }, 'stopping after a fatal error');
      process.exit(1);
    },
  };
}
