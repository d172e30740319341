import { pollAll } from '../../../lib/cluster/poll';
import type { Member } from '../../../lib/directory/directory';
import type { CallOptions } from '../../../lib/rpc/rpc';
import type { ProxyContext } from './proxy-context';

const CALL: CallOptions = { timeoutMs: 1500 };

/** Tells every process, one that started a moment ago included, and waits for those that can be reached. */
export async function broadcast(
  { cluster }: ProxyContext,
  concerns: (member: Member) => boolean,
  tell: (member: Member, options: CallOptions) => Promise<unknown>,
): Promise<void> {
  await cluster.announce();
  await pollAll(cluster.members().filter(concerns), (member) => tell(member, CALL));
}
