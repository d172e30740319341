import { errorKind, SqlError } from '../../base/sql-error';
import { Decimal } from './decimal';
import { formatDouble, MAX_UNSIGNED, MIN_SIGNED } from './numbers';

/** Kept as text, so that 64-bit integers stay exact and 1.0 stays a double. */
export class JsonNumber {
  constructor(readonly text: string) {}

  static ofDouble(value: number): JsonNumber {
    const text = formatDouble(value);
    return new JsonNumber(/[.e]/.test(text) ? text : `${text}.0`);
  }

  get isInteger(): boolean {
    return !/[.e]/.test(this.text);
  }

  /** The same for 1 and 1.0. */
  get key(): string {
    const value = Number(this.text);
    const mayBeLongInteger = !Number.isSafeInteger(value) && Math.abs(value) >= 1 && Math.abs(value) < 1e20;
    return mayBeLongInteger ? Decimal.parse(this.text).trimmed().toString() : String(value);
  }

  compare(other: JsonNumber): number {
    const difference = Number(this.text) - Number(other.text);
    return difference === 0 ? Decimal.parse(this.text).compare(Decimal.parse(other.text)) : difference;
  }
}

export type JsonObject = Map<string, Json>;
export type Json = null | boolean | string | JsonNumber | Json[] | JsonObject;

const MAX_JSON_DEPTH = 100;
const NULL_JSON_KEY = errorKind(3158, '22032');
const JSON_TOO_DEEP = errorKind(3157, '22032');

export const nullJsonKey = (): SqlError =>
  new SqlError(NULL_JSON_KEY, 'JSON documents may not contain NULL member names.');

function checkDepth(depth: number): void {
  if (depth <= MAX_JSON_DEPTH) return;
  throw new SqlError(JSON_TOO_DEEP, `The JSON document exceeds the maximum depth of ${MAX_JSON_DEPTH}.`);
}

export class JsonSyntaxError extends Error {
  constructor(reason: string, position: number) {
    super(`"${reason}" at position ${position}`);
  }
}

const NUMBER = /-?(?:0|[1-9]\d*)(\.\d+)?([eE][+-]?\d+)?/y;
// eslint-disable-next-line no-control-regex -- JSON forbids raw control characters in strings
const STRING_STOP = /["\\\0-\x1f]/g;
const LONE_SURROGATE = /\p{Surrogate}/u;
const WORDS = [
  ['null', null],
  ['true', true],
  ['false', false],
] as const;

class JsonParser {
  private at = 0;

  constructor(private readonly text: string) {}

  document(): Json {
    if (this.peek() === '') this.fail('The document is empty.');
    const value = this.value(1);
    if (this.peek() !== '') this.fail('The document root must not be followed by other values.');
    return value;
  }

  private value(depth: number): Json {
    if (this.peek() === '"') return this.string();
    if (this.accept('[')) return this.array(depth);
    if (this.accept('{')) return this.object(depth);
    for (const [word, value] of WORDS) if (this.accept(word)) return value;
    return this.number();
  }

  private array(depth: number): Json[] {
    checkDepth(depth);
    const items: Json[] = [];
    if (this.accept(']')) return items;
    do items.push(this.value(depth + 1));
    while (this.accept(','));
    if (!this.accept(']')) this.fail("Missing a comma or ']' after an array element.");
    return items;
  }

  private object(depth: number): JsonObject {
    checkDepth(depth);
    const members: JsonObject = new Map();
    if (this.accept('}')) return members;
    do {
      if (this.peek() !== '"') this.fail('Missing a name for object member.');
      const key = this.string();
      if (!this.accept(':')) this.fail('Missing a colon after a name of object member.');
      members.set(key, this.value(depth + 1));
    } while (this.accept(','));
    if (!this.accept('}')) this.fail("Missing a comma or '}' after an object member.");
    return members;
  }

  private string(): string {
    const start = this.at;
    let escaped = false;
    for (STRING_STOP.lastIndex = start + 1; ; STRING_STOP.lastIndex++) {
      const stop = STRING_STOP.exec(this.text)?.[0];
      if (stop === '"') break;
      if (stop !== '\\')
        this.fail(stop ? 'Invalid encoding in string.' : 'Missing a closing quotation mark in string.');
      escaped = true;
    }
    this.at = STRING_STOP.lastIndex;
    return escaped ? this.unescape(this.text.slice(start, this.at)) : this.text.slice(start + 1, this.at - 1);
  }

  private unescape(quoted: string): string {
    let text: string;
    try {
      text = JSON.parse(quoted) as string;
    } catch {
      this.fail('Invalid escape character in string.');
    }
    return LONE_SURROGATE.test(text) ? this.fail('The surrogate pair in string is invalid.') : text;
  }

  private number(): JsonNumber {
    NUMBER.lastIndex = this.at;
    const [text, fraction, exponent] = NUMBER.exec(this.text) ?? this.fail('Invalid value.');
    if (!Number.isFinite(Number(text))) this.fail('Number too big to be stored in double.');
    this.at += text.length;
    const isInteger =
      !fraction && !exponent && (text.length < 19 || (BigInt(text) >= MIN_SIGNED && BigInt(text) <= MAX_UNSIGNED));
    return isInteger ? new JsonNumber(text === '-0' ? '0' : text) : JsonNumber.ofDouble(Number(text));
  }

  private peek(): string {
    for (; ; this.at++) {
      const next = this.text.charAt(this.at);
      if (next !== ' ' && next !== '\n' && next !== '\t' && next !== '\r') return next;
    }
  }

  private accept(token: string): boolean {
    this.peek();
    if (!this.text.startsWith(token, this.at)) return false;
    this.at += token.length;
    return true;
  }

  private fail(reason: string): never {
    throw new JsonSyntaxError(reason, this.at);
  }
}

/** Takes text that is known to be JSON, such as a value of that type. */
export const parseJson = (text: string): Json => new JsonParser(text).document();

export function tryParseJson(text: string): Json | JsonSyntaxError {
  try {
    return parseJson(text);
  } catch (error) {
    if (error instanceof JsonSyntaxError) return error;
    throw error;
  }
}

const compareUtf8 = (a: string, b: string): number => Buffer.compare(Buffer.from(a), Buffer.from(b));

/** In MySQL's order: shorter keys first. */
export function membersOf(object: JsonObject): [string, Json][] {
  return [...object].sort(([a], [b]) => Buffer.byteLength(a) - Buffer.byteLength(b) || compareUtf8(a, b));
}

function print(json: Json, depth: number, numberText: (number: JsonNumber) => string): string {
  if (json instanceof JsonNumber) return numberText(json);
  if (json === null || typeof json !== 'object') return JSON.stringify(json);
  checkDepth(depth);
  const inner = (item: Json): string => print(item, depth + 1, numberText);
  if (Array.isArray(json)) return `[${json.map(inner).join(', ')}]`;
  const members = membersOf(json).map(([key, item]) => `${JSON.stringify(key)}: ${inner(item)}`);
  return `{${members.join(', ')}}`;
}

/** The normal text, which is the SQL value. */
export const printJson = (json: Json): string => print(json, 1, ({ text }) => text);

/** The same for two documents exactly when they compare equal. */
export const jsonKey = (json: Json): string => print(json, 1, (number) => number.key);

function rank(json: Json): number {
  if (json === null) return 0;
  if (json instanceof JsonNumber) return 1;
  if (typeof json === 'string') return 2;
  if (json instanceof Map) return 3;
  return Array.isArray(json) ? 4 : 5 + Number(json);
}

export function compareJson(left: Json, right: Json): number {
  if (left instanceof JsonNumber && right instanceof JsonNumber) return left.compare(right);
  if (typeof left === 'string' && typeof right === 'string') return left === right ? 0 : compareUtf8(left, right);
  if (left instanceof Map && right instanceof Map) return compareJson(membersOf(left), membersOf(right));
  if (!Array.isArray(left) || !Array.isArray(right)) return rank(left) - rank(right);
  for (let at = 0; at < left.length && at < right.length; at++) {
    const order = compareJson(left[at] ?? null, right[at] ?? null);
    if (order !== 0) return order;
  }
  return left.length - right.length;
}
