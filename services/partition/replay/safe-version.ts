import { earliest, predecessor, type Version } from '../../../lib/base/ids';

export interface ReplicaProgress {
  /** `apply_service_ts`: nothing that the sliding window has yet to hand over is below it. */
  readonly applyTs: Version;
  /** `replay_service_ts`: the lowest timestamp that waits in a replay lane. */
  readonly replayTs: Version;
  /** `trans_service_ts`: the lowest prepare version of an undecided transaction. */
  readonly transTs: Version;
}

/** The newest version at which this replica holds every committed transaction, whole. */
export function safeVersion({ applyTs, replayTs, transTs }: ReplicaProgress): Version {
  return predecessor(earliest(applyTs, replayTs, transTs));
}
