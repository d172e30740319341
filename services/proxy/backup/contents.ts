import { ROOT_KEY, storedAccounts } from '../access/accounts';

/** Raised when a record changes its meaning. Every earlier format stays readable. */
export const RECORD_FORMAT = 1;

/** How long one page of rows may take, failovers included. */
export const PAGE_TIMEOUT_MS = 60_000;

/** A tenant keeps its own root, so that a restore neither locks its operator out nor lets an old password in. */
export const isBackedUp = (key: string): boolean => key !== storedAccounts.prefix + ROOT_KEY;
