import { serverOf } from '../../../lib/cluster/member-id';
import type { Membership } from '../../../lib/gen/tidemark/internal/v1/log';
import type { MemberId, MembershipChange } from '../../../lib/raft/group';

export interface WantedMembers {
  readonly voters: readonly MemberId[];
  readonly readers: readonly MemberId[];
}

/**
 * The next step from the membership towards the wanted one: learn, catch up, promote, and only then remove. A member
 * whose server has come back with a new disk is as good as dead, so it goes as soon as its successor votes.
 */
export function nextChange(
  { voters, learners }: Membership,
  wanted: WantedMembers,
  isCaughtUp: (member: MemberId) => boolean,
): MembershipChange | undefined {
  const all = [...wanted.voters, ...wanted.readers];
  const stray = learners.find((member) => !all.includes(member));
  if (stray) return { kind: 'remove', member: stray };
  const missing = all.find((member) => !voters.includes(member) && !learners.includes(member));
  if (missing) return { kind: 'add-learner', member: missing };

  const surplus = voters.filter((member) => !wanted.voters.includes(member));
  const replaced = surplus.find((member) => wanted.voters.some((voter) => serverOf(voter) === serverOf(member)));
  const leaver = replaced ?? surplus[0];
  if (leaver && voters.length > wanted.voters.length) return { kind: 'remove', member: leaver };
  const ready = learners.find((member) => wanted.voters.includes(member) && isCaughtUp(member));
  return ready === undefined ? undefined : { kind: 'promote', member: ready };
}
