import { Random } from '../../sim/world/random';

export class Dice extends Random {
  /** Runs one of the options. */
  oneOf<T>(...options: (() => T)[]): T {
    return this.pick(options)();
  }

  some<T>(min: number, max: number, make: (at: number) => T): T[] {
    return Array.from({ length: this.integer(min, max) }, (_, at) => make(at));
  }
}
