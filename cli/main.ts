#!/usr/bin/env node
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { Argument, Command } from 'commander';
import { type Role, ROLES } from '../lib/directory/directory';
import { registerBackupCommands } from './backup';
import { addServeFlags, type ServeFlags } from './commands/serve-flags';
import type { StatusFlags } from './commands/status';
import { addUpFlags, type UpFlags } from './commands/up-flags';
import { explainAndExit } from './exit';
import { flag } from './flags';
import { parseAddress } from './instance/members';
import type { RoleEntry } from './serve/serve';
import { registerSqlCommand } from './sql';

const { version } = JSON.parse(readFileSync(join(__dirname, '../../package.json'), 'utf8')) as { version: string };

// Templates render an unset value as an empty variable.
for (const [name, value] of Object.entries(process.env)) {
  if (name.startsWith('TIDEMARK_') && value === '') delete process.env[name];
}

// import() would first scan the whole bundle for its exports, which takes longer than running it.
// eslint-disable-next-line @typescript-eslint/no-require-imports
const entryOf = (role: Role): RoleEntry => require(`./serve/${role}`) as RoleEntry;

// Each command is loaded only when it runs.
const program = new Command('tidemark')
  .description('A MySQL-compatible distributed SQL database whose follower reads are bounded, atomic and monotonic.')
  .version(version)
  .showHelpAfterError('(add --help for usage)');

addUpFlags(program.command('up'))
  .description('run a whole cluster on this machine')
  .action(async (flags: UpFlags) => (await import('./commands/up.js')).up(flags));

addServeFlags(program.command('serve'))
  .description('run one process of a cluster')
  .addArgument(new Argument('<role>').choices(ROLES))
  .action((role: Role, flags: ServeFlags) => entryOf(role).serve(flags));

program
  .command('demo')
  .description('show weak reads, a lagging follower and a failover on a temporary cluster')
  .action(async () => (await import('./commands/demo.js')).demo());

program
  .command('status')
  .description("show each replica's lag against the bound, the leaders and the members")
  .option('--json', 'print it as JSON')
  .option('--http <host:port>', "a proxy's HTTP port (default: from --data-dir, or 127.0.0.1:9100)", parseAddress)
  .addOption(flag('--data-dir <path>', 'without --http, the cluster that runs here').default('.tidemark'))
  .action(async (flags: StatusFlags) => (await import('./commands/status.js')).status(flags));

registerSqlCommand(program);
registerBackupCommands(program);

program.parseAsync().catch(explainAndExit);
