/** Of nested parentheses, calls and subqueries, and of chains such as `a + b + c` that nest in the tree. */
export const MAX_NESTING_DEPTH = 500;
export const MAX_STATEMENT_TOKENS = 8_000_000;
/** The binary protocol counts parameters in 16 bits. */
export const MAX_PARAMETERS = 65_535;
