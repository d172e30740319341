import { ER, errorKind, notSupported, SqlError } from '../../../../lib/base/sql-error';
import { excerpt, toInteger, type Integer, type Warnings } from '../../../../lib/sql/values';

const WRONG_TYPE_FOR_VARIABLE = errorKind(1232, '42000');

/** A boolean is 1 or 0. */
export type VariableValue = string | Integer | null;
export type VariableType = 'text' | 'signed' | 'unsigned' | 'boolean';

/** What a SET gives a variable. */
export interface Given {
  readonly name: string;
  readonly value: VariableValue;
  readonly warnings: Warnings;
}

export interface Variable<T extends VariableValue = VariableValue> {
  readonly type: VariableType;
  readonly initial: T;
  /** Returns the value to keep, or throws. Takes the text form of whatever it returns. */
  parse(given: Given): T;
}

export function wrongValue({ name, value }: Given, expected: string): SqlError {
  const shown = excerpt(String(value ?? 'NULL'));
  return new SqlError(
    ER.WRONG_VALUE_FOR_VARIABLE,
    `Variable '${name}' can't be set to the value of '${shown}'; it takes ${expected}`,
  );
}

const SWITCH_POSITIONS = new Map<string, 0 | 1>([
  ['0', 0],
  ['OFF', 0],
  ['FALSE', 0],
  ['1', 1],
  ['ON', 1],
  ['TRUE', 1],
]);

export function flag(initial: 0 | 1): Variable<0 | 1> {
  return {
    type: 'boolean',
    initial,
    parse(given) {
      const position = SWITCH_POSITIONS.get(String(given.value).toUpperCase());
      if (position === undefined) throw wrongValue(given, 'ON or OFF');
      return position;
    },
  };
}

function wholeNumber({ name, value }: Given): bigint {
  if (/^-?\d{1,30}$/.test(String(value))) return BigInt(String(value));
  throw new SqlError(WRONG_TYPE_FOR_VARIABLE, `Incorrect argument type to variable '${name}'; it takes a whole number`);
}

/** As MySQL's: a value out of range becomes the nearest one in range, with a warning. */
export function clamped(initial: number, min: number, max: number): Variable<number> {
  return {
    type: 'unsigned',
    initial,
    parse(given) {
      const value = wholeNumber(given);
      if (value >= min && value <= max) return Number(value);
      const message = `Truncated incorrect ${given.name} value: '${value}'`;
      given.warnings.add({ level: 'Warning', code: ER.TRUNCATED_WRONG_VALUE.code, message });
      return value < min ? min : max;
    },
  };
}

const MAX_UNSIGNED = 2n ** 64n - 1n;

/** Any count that fits 64 bits. The largest, which it starts with, means no limit. */
export const unlimitedCount: Variable<Integer> = {
  type: 'unsigned',
  initial: MAX_UNSIGNED,
  parse(given) {
    const value = wholeNumber(given);
    if (value < 0 || value > MAX_UNSIGNED) throw wrongValue(given, `a number from 0 to ${MAX_UNSIGNED}`);
    return toInteger(value);
  },
};

/** OceanBase's limit, 102 years. */
export const MAX_DURATION_US = 3_216_672_000_000_000;

export function microseconds(initial: number, min: number): Variable<number> {
  return {
    type: 'signed',
    initial,
    parse(given) {
      const value = wholeNumber(given);
      if (value < min || value > MAX_DURATION_US) throw wrongValue(given, `microseconds, ${min} to ${MAX_DURATION_US}`);
      return Number(value);
    },
  };
}

/** `synonyms` are other spellings, numbers among them, in upper case. */
export function choice<const T extends string>(
  initial: NoInfer<T>,
  names: readonly T[],
  synonyms: Readonly<Record<string, NoInfer<T>>> = {},
): Variable<T> {
  const spellings = new Map([...names.map((name) => [name.toUpperCase(), name] as const), ...Object.entries(synonyms)]);
  return {
    type: 'text',
    initial,
    parse(given) {
      const chosen = spellings.get(String(given.value).toUpperCase());
      if (chosen === undefined) throw wrongValue(given, `one of ${names.join(', ')}`);
      return chosen;
    },
  };
}

const MAX_TEXT_LENGTH = 4096;

export function text<T extends string>(initial: T, normalize: (text: string, given: Given) => T): Variable<T> {
  return {
    type: 'text',
    initial,
    parse(given) {
      const { value } = given;
      if (typeof value === 'string' && value.length <= MAX_TEXT_LENGTH) return normalize(value, given);
      throw wrongValue(given, `a string of at most ${MAX_TEXT_LENGTH} characters`);
    },
  };
}

export const anyText = (initial: string): Variable<string> => text(initial, (value) => value);

export function nullable<T extends string>(variable: Variable<T>): Variable<T | null> {
  return { ...variable, parse: (given) => (given.value === null ? null : variable.parse(given)) };
}

/** For behaviour that Tidemark has one way only: setting it to that is fine, and any other value is refused. */
export function pinned<T extends VariableValue>(variable: Variable<T>): Variable<T> {
  return {
    ...variable,
    parse(given) {
      const value = variable.parse(given);
      if (value === variable.initial) return value;
      throw notSupported(`${given.name} = ${excerpt(String(value))}; it is always ${variable.initial}`);
    },
  };
}
