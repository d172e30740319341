import { unreachable } from '../../../../lib/base/assert';
import type { Aggregate } from '../../../../lib/sql/aggregates';
import { constantValue, type Expr } from '../../../../lib/sql/expression';
import { typeText, type SqlType } from '../../../../lib/sql/types';
import { excerpt, rendererFor, rendersBytes, type EvaluationContext, type Value } from '../../../../lib/sql/values';
import { quoteString } from '../syntax';
import type { PlanNode, Slot } from './node';
import type { Input } from './statement';

const NUMERIC = new Set(['integer', 'decimal', 'float', 'double', 'year']);

/** Shows expressions to people, in EXPLAIN. A column that has no name is `#n`. */
export class ExprPrinter {
  private readonly names = new Map<Slot, () => string>();

  constructor(
    nodes: readonly PlanNode[],
    private readonly inputs: readonly Input[],
    private readonly context: EvaluationContext,
  ) {
    for (const node of nodes) this.learnNames(node);
  }

  private learnNames(node: PlanNode): void {
    const { names } = this;
    if (node.kind === 'scan') {
      const { alias, columns, model } = node.source;
      for (const [at, { index }] of columns.entries())
        names.set(index, () => `${alias}.${model.stored.columns[at]?.name}`);
    } else if (node.kind === 'virtual') {
      for (const [at, { index }] of node.columns.entries()) names.set(index, () => node.table.columns[at]?.name ?? '');
    } else if (node.kind === 'project') {
      for (const { column, value } of node.outputs) names.set(column.index, () => this.operand(value));
    } else if (node.kind === 'group' || node.kind === 'rollup') {
      for (const { column, aggregate } of node.results) names.set(column.index, () => this.aggregate(aggregate));
    } else if (node.kind === 'window') {
      for (const { column, function: called, args } of node.calls) {
        names.set(column.index, () =>
          typeof called === 'string' ? `${called}(${this.list(args)})` : this.aggregate(called),
        );
      }
    }
  }

  aggregate({ name, args, distinct }: Aggregate): string {
    return `${name}(${distinct ? 'distinct ' : ''}${this.list(args) || '*'})`;
  }

  print(expr: Expr): string {
    switch (expr.kind) {
      case 'column':
        return this.names.get(expr.index)?.() ?? `#${expr.index}`;
      case 'constant':
        return this.value(constantValue(expr), expr.type);
      case 'parameter':
        return this.parameter(expr.index, expr.type);
      case 'compare':
        return `${this.operand(expr.left)} ${expr.operator} ${this.operand(expr.right)}`;
      case 'in':
        return `${this.operand(expr.operand)} in (${excerpt(this.list(expr.list))})`;
      case 'and':
      case 'or':
        return `(${expr.operands.map((operand) => this.print(operand)).join(` ${expr.kind} `)})`;
      case 'case': {
        const branches = expr.branches.map(({ when, then }) => `when ${this.print(when)} then ${this.print(then)}`);
        return `case ${branches.join(' ')} else ${this.print(expr.otherwise)} end`;
      }
      case 'cast':
        return expr.explicit ? `cast(${this.print(expr.operand)} as ${typeText(expr.type)})` : this.print(expr.operand);
      case 'call':
        if (/^\w/.test(expr.name)) return `${expr.name}(${this.list(expr.args)})`;
        return `(${expr.args.map((arg) => this.operand(arg)).join(` ${expr.name} `)})`;
      default:
        return unreachable(expr);
    }
  }

  private operand(expr: Expr): string {
    return expr.kind === 'compare' || expr.kind === 'in' ? `(${this.print(expr)})` : this.print(expr);
  }

  private list(exprs: readonly Expr[]): string {
    return exprs.map((expr) => this.print(expr)).join(', ');
  }

  private parameter(index: number, type: SqlType): string {
    const { parameters } = this.context;
    const input = this.inputs[index - parameters.length];
    if (!input) return this.value(parameters[index] ?? null, type);
    if (input.kind === 'subquery') return `$${index - parameters.length + 1}`;
    if (input.kind === 'system-variable') return `@@${input.name}`;
    if (input.kind === 'user-variable') return `@${input.name}`;
    return `${'name' in input ? input.name : input.kind === 'last-insert-id' ? 'last_insert_id' : 'current_scn'}()`;
  }

  private value(value: Value, type: SqlType): string {
    if (value === null) return 'NULL';
    const text = excerpt(rendererFor(type)(value, this.context));
    if (rendersBytes(type)) return `x'${Buffer.from(text, 'latin1').toString('hex')}'`;
    return NUMERIC.has(type.kind) ? text : quoteString(text);
  }
}
