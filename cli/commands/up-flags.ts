import { isIP } from 'node:net';
import { type Command, InvalidArgumentError } from 'commander';
import { LOOPBACK } from '../../lib/runtime/node/free-ports';
import { DEFAULT_PORT } from '../cluster/plan';
import { addSharedFlags, flag, integerBetween, type SharedFlags, switchFlag } from '../flags';

const MAX_PROCESSES_PER_ROLE = 32;

export interface UpFlags extends SharedFlags {
  readonly dataDir: string;
  readonly host: string;
  readonly port: number;
  readonly servers?: number;
  readonly readOnlyReplicas?: number;
  readonly proxies: number;
  readonly singleProcess: boolean;
}

function parseHost(text: string): string {
  if (isIP(text) || text === 'localhost') return text;
  throw new InvalidArgumentError('Use an IP address of this machine.');
}

export function addUpFlags(command: Command): Command {
  const count = (min: number): ((text: string) => number) => integerBetween(min, MAX_PROCESSES_PER_ROLE);
  const port = 'the MySQL port; gRPC takes the next; 0 picks free ports';
  command
    .addOption(flag('--data-dir <path>', 'where the data is kept').default('.tidemark'))
    .addOption(
      flag('--port <port>', port, integerBetween(0, 65_535 - 2 * MAX_PROCESSES_PER_ROLE)).default(DEFAULT_PORT),
    )
    .addOption(flag('--host <address>', 'where the MySQL and gRPC ports listen', parseHost).default(LOOPBACK))
    .addOption(flag('--servers <count>', 'partition servers (default: as last time, or 3)', count(1)))
    .addOption(flag('--read-only-replicas <count>', 'servers that never vote (default: as last time, or 0)', count(0)))
    .addOption(flag('--proxies <count>', 'proxies, each on the next two ports', count(1)).default(1))
    .addOption(switchFlag('--single-process', 'run every service inside this process'));
  return addSharedFlags(command, 'warn');
}
