/** A voter that has heard from a leader, or has restarted, gives no vote for this long. */
export const LEASE_MS = 700;
/** The part of that which a leader relies on. The rest allows for monotonic clocks whose rates differ by a tenth. */
export const LEADER_LEASE_MS = LEASE_MS * 0.9;

/** The longest pause. The host may ask for a heartbeat sooner. */
export const HEARTBEAT_INTERVAL_MS = 220;
export const ELECTION_TIMEOUT_MS = { min: 800, max: 1100 };
export const ELECTION_RETRY_MS = { min: 75, max: 225 };
/** A leader that no majority has answered for this long steps down. */
export const CHECK_QUORUM_MS = ELECTION_TIMEOUT_MS.max;
export const TRANSFER_TIMEOUT_MS = ELECTION_TIMEOUT_MS.min;
export const SNAPSHOT_RETRY_MS = 200;

/** A message and an fsync cost as much as dozens of entries, so from this rate on entries gather for a moment. */
export const BUSY = { entries: 8, inMs: 100 };
/** How long they may: for a follower that commits wait for, until it has answered; and for a spare one. */
export const HOLD_MS = { needed: 10, spare: 30 };
/** This much is worth an append of its own. */
export const FULL_BATCH_BYTES = 64 * 2 ** 10;

export const TICK_MS = 25;
/** While no election, heartbeat or transfer is near. */
export const CALM_TICK_MS = 100;
/** A longer gap between ticks means that this process was stalled, which says nothing about its peers. */
export const MAX_TICK_MS = 150;

/** One append carries at most this much, unless its only entry is larger. */
export const MAX_APPEND_BYTES = 512 * 2 ** 10;
/** Per follower: sent, and not yet on its disk. Heartbeats queue behind it. */
export const MAX_IN_FLIGHT_BYTES = 2 ** 20;
/** How far followers may carry the commit index past a leader's own slow disk, before writers have to wait for it. */
export const MAX_UNWRITTEN_BYTES = 32 * 2 ** 20;
