import { MIB } from '../base/bytes';

/** A batch is sent as soon as it is this large, so that neither side stalls on one huge message. */
export const BATCH_BYTES = MIB;
export const MAX_PAYLOAD_BYTES = 256 * MIB;

/** Behind this many unsent bytes, notices are dropped. */
export const NOTICE_BACKLOG_BYTES = 32 * MIB;
/** Behind this many unsent bytes, calls are refused: by the caller for requests, by the callee for replies. */
export const CALL_BACKLOG_BYTES = 256 * MIB;
export const MAX_CALLS_PER_LINK = 65_536;

/** Silence is counted in ticks, not in elapsed time, so that a process does not blame its peers for its own pause. */
export const TICK_MS = 500;
export const PING_AFTER_TICKS = 2;
/** On a link that is not in use, so that the other end does not hang up. */
export const KEEP_ALIVE_TICKS = 6;
export const PEER_SILENT_TICKS = 6;
export const CALLER_SILENT_TICKS = 10;
/** A ping waits behind the backlog, so each such share of it earns the peer one more tick. */
export const BACKLOG_BYTES_PER_TICK = 8 * MIB;
/** An unreachable peer that nobody has called for this long is forgotten. */
export const FORGET_AFTER_TICKS = 60;

export const MIN_BACKOFF_MS = 10;
export const MAX_BACKOFF_MS = 160;
