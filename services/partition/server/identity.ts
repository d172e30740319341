import { asBuffer } from '../../../lib/base/bytes';
import { parseObject } from '../../../lib/base/json';
import { memberId } from '../../../lib/cluster/member-id';
import type { MemberId } from '../../../lib/raft/group';
import type { Disk } from '../../../lib/runtime/disk';
import { randomId } from '../../../lib/runtime/runtime';
import { StartupError } from '../../../lib/service/service';
import { FORMAT_VERSION } from '../storage/layout';

const FILE = 'identity.json';

interface Stored {
  readonly format: number;
  readonly server: string;
  readonly disk: string;
  /** Empty until the server has founded or joined one. */
  readonly cluster: string;
  readonly founders: string[];
}

const isText = (value: unknown): value is string => typeof value === 'string';

function parse(bytes: Uint8Array, path: string): Stored {
  const { format, server, disk, cluster, founders } = parseObject(asBuffer(bytes).toString());
  if (typeof format === 'number' && format > FORMAT_VERSION) {
    throw new StartupError(
      `${path} has data format ${format}, and this release reads up to ${FORMAT_VERSION}. Run a newer release`,
    );
  }
  const named = isText(server) && isText(disk) && isText(cluster);
  if (format === FORMAT_VERSION && named && Array.isArray(founders) && founders.every(isText)) {
    return { format, server, disk, cluster, founders };
  }
  throw new StartupError(`${path}/${FILE} is damaged. Empty ${path}, and the server is rebuilt from its peers`);
}

/** Says whose data a directory holds, and in which format. */
export class Identity {
  private constructor(
    private readonly disk: Disk,
    private stored: Stored,
  ) {}

  static async open(disk: Disk, server: string, random: () => number): Promise<Identity> {
    const bytes = await disk.read(FILE);
    if (!bytes) {
      const identity = new Identity(disk, {
        format: FORMAT_VERSION,
        server,
        disk: randomId(random),
        cluster: '',
        founders: [],
      });
      await identity.checkEmpty();
      await identity.save(identity.stored);
      return identity;
    }
    const stored = parse(bytes, disk.path);
    if (stored.server === server) return new Identity(disk, stored);
    throw new StartupError(
      `${disk.path} belongs to server ${stored.server}, not ${server}. Use that name, or another directory`,
    );
  }

  get memberId(): MemberId {
    return memberId(this.stored.server, this.stored.disk);
  }

  get cluster(): string {
    return this.stored.cluster;
  }

  /** The seeds' member ids when the cluster began. */
  get founders(): string[] {
    return this.stored.founders;
  }

  join(cluster: string, founders: string[]): Promise<void> {
    return this.save({ ...this.stored, cluster, founders });
  }

  private async checkEmpty(): Promise<void> {
    if (!(await this.disk.list()).some((name) => name.startsWith('wal'))) return;
    const { path } = this.disk;
    throw new StartupError(
      `${path} holds a log but no ${FILE}. Empty ${path}, and the server is rebuilt from its peers`,
    );
  }

  private async save(stored: Stored): Promise<void> {
    await this.disk.replace(FILE, Buffer.from(`${JSON.stringify(stored, undefined, 2)}\n`));
    this.stored = stored;
  }
}
