import { ER, type ErrorKind } from '../../base/sql-error';
import { complain, excerpt, note, type EvaluationContext } from './context';
import type { Present } from './value';

/** Fits a value that is not NULL to a column. `row` counts from 1, for messages. */
export type Fit<T = Present> = (value: Present, context: EvaluationContext, row: number) => T;

/** The column being assigned, and what can go wrong there: errors in a strict statement, warnings in any other. */
export class Target {
  constructor(readonly column: string) {}

  outOfRange(context: EvaluationContext, row: number): void {
    complain(context, ER.OUT_OF_RANGE, `Out of range value ${this.place(row)}`);
  }

  truncated(context: EvaluationContext, row: number): void {
    complain(context, ER.DATA_TRUNCATED, `Data truncated ${this.place(row)}`);
  }

  /** A loss that even a strict statement accepts. */
  rounded(context: EvaluationContext, row: number): void {
    note(context, ER.DATA_TRUNCATED, `Data truncated ${this.place(row)}`);
  }

  tooLong(context: EvaluationContext, row: number): void {
    if (context.strict) complain(context, ER.DATA_TOO_LONG, `Data too long ${this.place(row)}`);
    else this.truncated(context, row);
  }

  incorrect(
    context: EvaluationContext,
    row: number,
    what: string,
    text: string,
    kind: ErrorKind = ER.WRONG_VALUE_FOR_FIELD,
  ): void {
    complain(context, kind, `Incorrect ${what} value: '${excerpt(text)}' ${this.place(row)}`);
  }

  private place(row: number): string {
    return `for column '${this.column}' at row ${row}`;
  }
}
