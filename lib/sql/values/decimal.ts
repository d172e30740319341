export type Rounding = 'half-up' | 'truncate' | 'floor' | 'ceiling';

const POWERS_OF_TEN = Array.from({ length: 160 }, (_, exponent) => 10n ** BigInt(exponent));

export const powerOfTen = (exponent: number): bigint => POWERS_OF_TEN[exponent] ?? 10n ** BigInt(exponent);

const NUMBER = /^([+-]?)(\d*)\.?(\d*)(?:e([+-]?\d+))?$/i;
/** Beyond this many digits on either side of the point, text is out of every type's range or precision. */
const MAX_PARSED_DIGITS = 100;

function divideRounding(dividend: bigint, divisor: bigint, rounding: Rounding): bigint {
  const quotient = dividend / divisor;
  const remainder = dividend % divisor;
  if (remainder === 0n || rounding === 'truncate') return quotient;
  const away = remainder < 0n ? -1n : 1n;
  if (rounding === 'floor') return away < 0n ? quotient - 1n : quotient;
  if (rounding === 'ceiling') return away > 0n ? quotient + 1n : quotient;
  const twice = 2n * remainder * away;
  return twice >= divisor ? quotient + away : quotient;
}

/** An exact number: `units` times ten to the power of minus `scale`. */
export class Decimal {
  static readonly ZERO = new Decimal(0n, 0);

  constructor(
    readonly units: bigint,
    readonly scale: number,
  ) {}

  static of(integer: number | bigint): Decimal {
    return new Decimal(BigInt(integer), 0);
  }

  /** Takes a well-formed number, with or without an exponent. The work is bounded whatever the exponent. */
  static parse(text: string): Decimal {
    const [, sign = '', whole = '', fraction = '', exponent = '0'] = NUMBER.exec(text) ?? [];
    let digits = (whole + fraction).replace(/^0+/, '');
    let scale = fraction.length - Number(exponent);
    if (digits && digits.length - scale > MAX_PARSED_DIGITS) [digits, scale] = ['9'.repeat(MAX_PARSED_DIGITS), 0];
    if (scale > MAX_PARSED_DIGITS) {
      digits = digits.slice(0, Math.max(0, digits.length - (scale - MAX_PARSED_DIGITS)));
      scale = MAX_PARSED_DIGITS;
    }
    if (!digits) return new Decimal(0n, Math.max(scale, 0));
    const units = BigInt(sign === '-' ? sign + digits : digits);
    return scale < 0 ? new Decimal(units * powerOfTen(-scale), 0) : new Decimal(units, scale);
  }

  get sign(): number {
    return this.units > 0n ? 1 : this.units < 0n ? -1 : 0;
  }

  /** A negative `scale` rounds to tens, hundreds and so on. */
  round(scale: number, rounding: Rounding = 'half-up'): Decimal {
    if (scale === this.scale) return this;
    if (scale > this.scale) return new Decimal(this.unitsAt(scale), scale);
    const units = divideRounding(this.units, powerOfTen(this.scale - scale), rounding);
    return scale < 0 ? new Decimal(units * powerOfTen(-scale), 0) : new Decimal(units, scale);
  }

  plus(other: Decimal): Decimal {
    const scale = Math.max(this.scale, other.scale);
    return new Decimal(this.unitsAt(scale) + other.unitsAt(scale), scale);
  }

  minus(other: Decimal): Decimal {
    return this.plus(other.negated());
  }

  times(other: Decimal): Decimal {
    return new Decimal(this.units * other.units, this.scale + other.scale);
  }

  /** Truncates at `scale` digits. */
  dividedBy(divisor: Decimal, scale: number): Decimal {
    return new Decimal(
      (this.units * powerOfTen(scale + divisor.scale)) / (divisor.units * powerOfTen(this.scale)),
      scale,
    );
  }

  modulo(divisor: Decimal): Decimal {
    const scale = Math.max(this.scale, divisor.scale);
    return new Decimal(this.unitsAt(scale) % divisor.unitsAt(scale), scale);
  }

  negated(): Decimal {
    return new Decimal(-this.units, this.scale);
  }

  abs(): Decimal {
    return this.units < 0n ? this.negated() : this;
  }

  compare(other: Decimal): number {
    const scale = Math.max(this.scale, other.scale);
    const left = this.unitsAt(scale);
    const right = other.unitsAt(scale);
    return left < right ? -1 : left > right ? 1 : 0;
  }

  /** Whether at most `digits` digits come before the point. */
  fits(digits: number): boolean {
    const limit = powerOfTen(digits + this.scale);
    return this.units < limit && this.units > -limit;
  }

  /** The same number with no zeros at the end of its fraction. */
  trimmed(): Decimal {
    let { units, scale } = this;
    for (; scale > 0 && units % 10n === 0n; scale--) units /= 10n;
    return new Decimal(units, scale);
  }

  toBigInt(rounding: Rounding = 'half-up'): bigint {
    return this.round(0, rounding).units;
  }

  toNumber(): number {
    return this.scale === 0 ? Number(this.units) : Number(`${this.units}e-${this.scale}`);
  }

  toString(): string {
    if (this.scale === 0) return String(this.units);
    const digits = String(this.abs().units).padStart(this.scale + 1, '0');
    return `${this.units < 0n ? '-' : ''}${digits.slice(0, -this.scale)}.${digits.slice(-this.scale)}`;
  }

  private unitsAt(scale: number): bigint {
    return scale === this.scale ? this.units : this.units * powerOfTen(scale - this.scale);
  }
}
