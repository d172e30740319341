import { Option, type Command } from 'commander';
import { addConnectionFlags, type ConnectionFlags } from '../connection-flags';
import type { Format } from './printer';

const FORMATS: readonly Format[] = ['table', 'vertical', 'tsv'];

export interface SqlFlags extends ConnectionFlags {
  readonly execute?: string;
  readonly database?: string;
  readonly weak?: boolean;
  readonly format: Format;
  readonly force?: boolean;
}

export function registerSqlCommand(program: Command): void {
  const command = program
    .command('sql')
    .description('run SQL: from -e, from files, from standard input, or typed in')
    .argument('[files...]', 'scripts to run in order; - is standard input')
    .option('-e, --execute <sql>', 'run these statements and exit')
    .option('-D, --database <name>', 'the database to use (default: test, if there is one)')
    .option('--weak', 'read from followers, as SET ob_read_consistency = WEAK does')
    .addOption(new Option('--format <format>', 'tsv prints rows only').choices(FORMATS).default('table'))
    .option('-f, --force', 'go on after a statement fails');
  addConnectionFlags(command).action(async (files: string[], flags: SqlFlags) =>
    (await import('./shell.js')).shell(files, flags),
  );
}
