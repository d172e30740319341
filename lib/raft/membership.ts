import { unreachable } from '../base/assert';
import type { Membership } from '../gen/tidemark/internal/v1/log';
import type { MemberId, MembershipChange } from './group';

export const NO_MEMBERS: Membership = { voters: [], learners: [] };

/** The highest value that a majority of the voters has reached. */
export function quorumValue({ voters }: Membership, valueOf: (voter: MemberId) => number): number {
  return voters.map(valueOf).sort((a, b) => (a === b ? 0 : b - a))[voters.length >> 1] ?? -Infinity;
}

export function isQuorum({ voters }: Membership, members: ReadonlySet<MemberId>): boolean {
  return voters.filter((voter) => members.has(voter)).length > voters.length / 2;
}

/** Undefined when the change does not apply, or would leave no voter. */
export function changed({ voters, learners }: Membership, { kind, member }: MembershipChange): Membership | undefined {
  const without = (members: MemberId[]): MemberId[] => members.filter((other) => other !== member);
  const isMember = voters.includes(member) || learners.includes(member);
  switch (kind) {
    case 'add-learner':
      return isMember ? undefined : { voters, learners: [...learners, member] };
    case 'promote':
      return learners.includes(member) ? { voters: [...voters, member], learners: without(learners) } : undefined;
    case 'remove':
      return isMember && without(voters).length > 0
        ? { voters: without(voters), learners: without(learners) }
        : undefined;
    default:
      return unreachable(kind);
  }
}
