import { TidemarkError } from '../../client/errors';
import { defined, messageOf } from '../../lib/base/assert';
import type { BackupRecord, BackupResponse } from '../../lib/gen/tidemark/v1/backup';
import { ReplicaRole } from '../../lib/gen/tidemark/v1/sql';
import { StartupError } from '../../lib/service/service';
import { printable } from '../sql/printer';
import { targetOf } from '../target';
import { fetchBackup, withProxy } from './calls';
import { encodeBackup } from './file-format';
import type { BackupFlags } from './index';
import { writeOutput } from './output';
import { Progress } from './progress';

export async function backup(file: string, flags: BackupFlags): Promise<void> {
  const name = file === '-' ? 'standard output' : file;
  const progress = new Progress(flags.quiet);
  let followerRows = 0;

  async function* recordsOf(responses: AsyncIterable<BackupResponse>): AsyncGenerator<BackupRecord> {
    let content: BackupRecord['content'];
    for await (const { record, role } of responses) {
      content = record?.content;
      if (content?.$case === 'rows' && role === ReplicaRole.FOLLOWER) followerRows += content.value.count;
      yield defined(record, 'a record');
    }
    if (content?.$case !== 'end') throw new StartupError('The proxy stopped before the end of the backup.');
  }

  try {
    await withProxy(await targetOf(flags), (proxy) => {
      const records = progress.countRecords(recordsOf(fetchBackup(proxy, flags.asOf ?? '0')));
      return writeOutput(file, progress.countBytes(encodeBackup(records)), flags.force ?? false);
    });
  } catch (error) {
    progress.stop();
    if (error instanceof StartupError) throw error;
    const why = error instanceof TidemarkError ? `ERROR ${error.code}: ${error.message}` : messageOf(error);
    throw new StartupError(printable(`Cannot back up to ${name}: ${why}`));
  }
  const share = progress.rows > 0 ? ` Followers served ${Math.floor((100 * followerRows) / progress.rows)}%.` : '';
  progress.report(`Backed up ${progress.subject} to ${name}`, share);
}
