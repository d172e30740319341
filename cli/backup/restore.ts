import { TidemarkError, UnknownOutcomeError } from '../../client/errors';
import { StartupError } from '../../lib/service/service';
import { readInput } from '../input';
import { printable } from '../sql/printer';
import { targetOf } from '../target';
import { sendBackup, withProxy } from './calls';
import { decodeBackup } from './file-format';
import type { RestoreFlags } from './index';
import { Progress } from './progress';

export async function restore(file: string, flags: RestoreFlags): Promise<void> {
  const name = file === '-' ? 'The backup on standard input' : file;
  if (file === '-' && process.stdin.isTTY)
    throw new StartupError('Name a file, or redirect a backup into the command.');
  const progress = new Progress(flags.quiet);
  const records = progress.countRecords(decodeBackup(progress.countBytes(readInput(file)), name));
  try {
    if (flags.check) {
      while (!(await records.next()).done);
      return progress.report(`${name} is a whole backup of ${progress.subject}`);
    }
    await withProxy(await targetOf(flags), (proxy) => sendBackup(proxy, records));
    progress.report(`Restored the backup of ${progress.subject}`);
  } catch (error) {
    progress.stop();
    throw flags.check ? error : explained(error, file);
  }
}

function explained(error: unknown, file: string): unknown {
  const sentence = (text: string): string => printable(text.replace(/\.?$/, '.'));
  if (error instanceof UnknownOutcomeError) {
    return new StartupError(`${sentence(error.message)} The tenant now has all of ${file}, or none of it; look at it.`);
  }
  if (error instanceof TidemarkError) {
    return new StartupError(
      `${sentence(`Cannot restore ${file}: ERROR ${error.code}: ${error.message}`)} Nothing was restored.`,
    );
  }
  return error instanceof StartupError ? new StartupError(`${sentence(error.message)} Nothing was restored.`) : error;
}
