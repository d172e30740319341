import { MIB } from '../base/bytes';

/** Keys and values written, index entries included, plus 100 bytes for each. It all waits in the leaders' memory. */
export const MAX_TRANSACTION_BYTES = 256 * MIB;
