/** A failed statement or call. `code` is MySQL's error number, or from 4012 up OceanBase's. */
export class TidemarkError extends Error {
  override readonly name: string = 'TidemarkError';

  constructor(
    readonly code: number,
    readonly sqlState: string,
    message: string,
    options?: { readonly cause?: unknown },
  ) {
    super(message, options);
  }
}

/** The write may or may not have been committed. Find out which before you repeat it. */
export class UnknownOutcomeError extends TidemarkError {
  override readonly name: string = 'UnknownOutcomeError';

  constructor(cause: Error) {
    super(4012, '25000', `It is unknown whether this was committed: ${cause.message}`, { cause });
  }
}
