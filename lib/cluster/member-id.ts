import type { MemberId } from '../raft/group';

export const NO_MEMBER_ID: MemberId = '';

export const memberId = (server: string, disk: string): MemberId => `${server}#${disk}`;

export const serverOf = (member: MemberId): string => member.slice(0, Math.max(0, member.lastIndexOf('#')));
