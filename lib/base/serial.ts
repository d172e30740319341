const ignore = (): void => undefined;

/** Runs asynchronous jobs one after another. */
export class Serial {
  private tail: Promise<unknown> = Promise.resolve();

  run<T>(job: () => T | Promise<T>): Promise<T> {
    const result = this.tail.then(job);
    this.tail = result.then(ignore, ignore);
    return result;
  }
}
