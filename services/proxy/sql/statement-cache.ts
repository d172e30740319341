import { LRUCache } from 'lru-cache';
import { SqlError } from '../../../lib/base/sql-error';
import { BIGINT } from '../../../lib/sql/types';
import { literalValue, type TypedValue } from '../../../lib/sql/values';
import { liftLiterals } from './bind/lift-literals';
import type { Dialect, Invocation, PreparedStatement } from './engine-contract';
import { parseStatement, shapeOf, type Shape } from './syntax';
import type { DataStatement, Hints, Literal, Statement, SyntaxMode } from './syntax/ast';

/** A plan takes memory in proportion to its text, on top of a fixed amount. */
const CACHE_WEIGHT = 1 << 20;
const ENTRY_WEIGHT = 500;
const MAX_TEXT_LENGTH = 64 << 10;

const DATA_STATEMENT = /^\s*(?:\(|\/\*|(?:select|insert|update|delete|replace|with|values|table)\b)/i;

/** Which literals of a shape became parameters, and which stayed part of the statement. */
interface Template {
  readonly lifted: readonly number[];
  readonly fixed: readonly number[];
  /** The one statement of a shape with no fixed literals. */
  readonly prepared?: PreparedStatement;
}

const isDataStatement = (statement: Statement): statement is DataStatement =>
  ['query', 'insert', 'update', 'delete'].includes(statement.kind);

function modeKey({ ansiQuotes, noBackslashEscapes, pipesAsConcat, highNotPrecedence }: SyntaxMode): string {
  if (!ansiQuotes && !noBackslashEscapes && !pipesAsConcat && !highNotPrecedence) return '';
  return `\0${[ansiQuotes, noBackslashEscapes, pipesAsConcat, highNotPrecedence].map(Number).join()}`;
}

/** Finds the prepared statement for a text by its shape, without parsing it. */
export class StatementCache {
  private readonly templates = new LRUCache<string, Template>({
    maxSize: CACHE_WEIGHT,
    sizeCalculation: (_, key) => key.length + ENTRY_WEIGHT,
  });

  constructor(private readonly prepare: (statement: DataStatement, hints: Hints) => PreparedStatement) {}

  recognize(sql: string, { syntax, collation }: Dialect): Invocation | undefined {
    const shape = sql.length <= MAX_TEXT_LENGTH && DATA_STATEMENT.test(sql) ? shapeOf(sql, syntax) : undefined;
    if (!shape) return undefined;
    try {
      const key = shape.key + modeKey(syntax);
      const known = this.templates.get(key);
      const exact = known && !known.prepared ? this.templates.get(exactKey(key, known, shape)) : known;
      const template = exact ?? this.learn(sql, syntax, key, shape);
      if (!template?.prepared) return undefined;
      const parameters = template.lifted.map((slot) => parameterOf(shape.literals[slot]!, collation));
      return { prepared: template.prepared, parameters };
    } catch (error) {
      // The session parses the text itself, and reports the error.
      if (error instanceof SqlError) return undefined;
      throw error;
    }
  }

  private learn(sql: string, syntax: SyntaxMode, key: string, shape: Shape): Template | undefined {
    const parsed = parseStatement(sql, syntax);
    if (!isDataStatement(parsed.statement) || parsed.parameterCount > 0) return undefined;
    const { statement, slots: lifted } = liftLiterals(parsed.statement);
    const isLifted = new Set(lifted);
    const fixed = [...shape.literals.keys()].filter((slot) => !isLifted.has(slot));
    const template = { lifted, fixed, prepared: this.prepare(statement, parsed.hints) };
    if (fixed.length > 0) this.templates.set(key, { lifted, fixed });
    this.templates.set(fixed.length > 0 ? exactKey(key, template, shape) : key, template);
    return template;
  }
}

/** Signed integers of every size share a plan. */
function parameterOf(literal: Literal, collation: string): TypedValue {
  const typed = literalValue(literal.type, literal.value, collation);
  return typed.type.kind === 'integer' && !typed.type.unsigned ? { type: BIGINT, value: typed.value } : typed;
}

function exactKey(key: string, { fixed }: Template, { literals }: Shape): string {
  return `${key}\0${JSON.stringify(fixed.map((slot) => literals[slot]?.value))}`;
}
