export type Restore = () => void;

type Method = (...args: never[]) => unknown;

/** Replaces a method of shipped code, so that it needs no switch for tests. `replace` gets the original. */
export function patch<Owner extends Record<Name, Method>, Name extends keyof Owner>(
  owner: Owner,
  name: Name,
  replace: (original: Owner[Name]) => (this: Owner, ...args: Parameters<Owner[Name]>) => ReturnType<Owner[Name]>,
): Restore {
  const original = owner[name];
  Object.assign(owner, { [name]: replace(original) });
  return () => void Object.assign(owner, { [name]: original });
}

export const together =
  (...restores: Restore[]): Restore =>
  () =>
    restores.toReversed().forEach((restore) => restore());
