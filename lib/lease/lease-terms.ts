/** How long a holder may act, counted from when it sent the request. */
export const LEASE_MS = 1000;
/** How long the grantor waits before naming another. The excess covers monotonic clocks that differ in rate. */
export const GRANTOR_WAIT_MS = 1100;
