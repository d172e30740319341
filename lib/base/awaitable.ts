/** For calls that seldom have to wait. A promise each would be most of a point read's cost. */
export type Awaitable<T> = T | Promise<T>;

/** Goes on at once if there is nothing to wait for. */
export function andThen<T, R>(value: Awaitable<T>, next: (value: T) => Awaitable<R>): Awaitable<R> {
  return value instanceof Promise ? value.then(next) : next(value);
}
