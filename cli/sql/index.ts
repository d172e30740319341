import { Option, type Command } from 'commander';
import { flag, integerBetween, switchFlag } from '../flags';
import type { Format } from './printer';

const FORMATS: readonly Format[] = ['table', 'vertical', 'tsv'];

export interface SqlFlags {
  readonly execute?: string;
  readonly host?: string;
  readonly port?: number;
  readonly dataDir: string;
  readonly user: string;
  readonly password?: string;
  readonly database?: string;
  readonly weak?: boolean;
  readonly format: Format;
  readonly force?: boolean;
  readonly tls: boolean;
  readonly tlsCa?: string;
}

export function registerSqlCommand(program: Command): void {
  program
    .command('sql')
    .description('run SQL: from -e, from files, from standard input, or typed in')
    .argument('[files...]', 'scripts to run in order; - is standard input')
    .option('-e, --execute <sql>', 'run these statements and exit')
    .option('-D, --database <name>', 'the database to use (default: test, if there is one)')
    .option('--weak', 'read from followers, as SET ob_read_consistency = WEAK does')
    .addOption(new Option('--format <format>', 'tsv prints rows only').choices(FORMATS).default('table'))
    .option('-f, --force', 'go on after a statement fails')
    .optionsGroup('Connection:')
    .addOption(flag('--data-dir <path>', 'without --host and --port, the cluster that runs here').default('.tidemark'))
    .option('--host <host>', 'of a proxy (default: 127.0.0.1)')
    .option('-P, --port <port>', "the proxy's gRPC port (default: 2884)", integerBetween(1, 65_535))
    .addOption(flag('-u, --user <name>', 'user, or user@tenant').default('root'))
    .addOption(flag('--password <text>', 'prefer the variable, which ps does not show'))
    .addOption(switchFlag('--tls', "connect with TLS, trusting the system's authorities"))
    .addOption(flag('--tls-ca <file>', 'connect with TLS, trusting this authority (PEM)'))
    .action(async (files: string[], flags: SqlFlags) => (await import('./shell.js')).shell(files, flags));
}
