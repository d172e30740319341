import { InvalidArgumentError, type Command } from 'commander';
import { addConnectionFlags, type ConnectionFlags } from '../connection-flags';

export interface BackupFlags extends ConnectionFlags {
  /** A version, in decimal digits. */
  readonly asOf?: string;
  readonly force?: boolean;
  readonly quiet?: boolean;
}

export interface RestoreFlags extends ConnectionFlags {
  readonly check?: boolean;
  readonly quiet?: boolean;
}

/** A time must name its zone, since a backup of the wrong hour would look like any other. */
function parseVersion(text: string): string {
  if (/^[1-9]\d{0,18}$/.test(text)) return text;
  const isTime = /^\d{4}-\d\d-\d\d[T ]\d\d:\d\d(:\d\d(\.\d{1,3})?)?(Z|[+-]\d\d:\d\d)$/.test(text);
  const timeUs = isTime ? Date.parse(text) * 1000 : NaN;
  if (timeUs > 0 && Number.isSafeInteger(timeUs)) return String(timeUs);
  throw new InvalidArgumentError('Use a version, such as CURRENT_SCN() gives, or a time such as 2026-01-31T23:59:00Z.');
}

export function registerBackupCommands(program: Command): void {
  const backup = program
    .command('backup')
    .description("write one snapshot of the user's tenant to a file, while writes go on")
    .argument('<file>', '- is standard output')
    .option('--as-of <version>', 'a past version, or a time with its zone (default: now)', parseVersion)
    .option('-f, --force', 'replace the file if it exists')
    .option('-q, --quiet', 'print errors only');
  addConnectionFlags(backup).action(async (file: string, flags: BackupFlags) =>
    (await import('./backup.js')).backup(file, flags),
  );

  const restore = program
    .command('restore')
    .description("load a backup into the user's tenant, which must be empty; all or nothing")
    .argument('<file>', '- is standard input')
    .option('--check', 'only read the file and verify its checksums; needs no cluster')
    .option('-q, --quiet', 'print errors only');
  addConnectionFlags(restore).action(async (file: string, flags: RestoreFlags) =>
    (await import('./restore.js')).restore(file, flags),
  );
}
