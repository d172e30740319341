import { ER, SqlError } from '../../../../lib/base/sql-error';
import type { Expr } from '../../../../lib/sql/expression';
import type { SortKey } from '../../../../lib/sql/fragment';
import { sameName } from '../../../../lib/sql/schema';
import { sameExpr } from '../plan/expressions';
import type { Expression, OrderItem, SelectItem } from '../syntax/ast';
import type { Block, Clause } from './block';
import { ambiguousColumn, cannotGroupOn, illegalReference, noTablesUsed, unknownColumn } from './errors';
import { bindExpression, stable } from './expression';
import { candidatesFor, tablesNamed, type NamedColumn } from './scope';

interface Item {
  readonly name: string;
  readonly bind: () => NamedColumn<Expr>;
  bound?: NamedColumn<Expr>;
}

const FIELD_LIST: Clause = { name: 'field list', aggregates: true, windows: true };

/** The items of a SELECT, which later clauses may name by alias or by position. Each is bound once, when first needed. */
export class SelectList {
  private constructor(
    private readonly items: readonly Item[],
    private readonly block: Block,
  ) {}

  static of(items: readonly SelectItem[], block: Block): SelectList {
    return new SelectList(
      items.flatMap((item) => expand(item, block)),
      block,
    );
  }

  static ofColumns(columns: readonly NamedColumn[], block: Block): SelectList {
    return new SelectList(columns.map(itemOfColumn), block);
  }

  all(): NamedColumn<Expr>[] {
    return this.items.map((item) => this.bound(item));
  }

  /** A table's column goes before an alias. */
  bindGroupKeys(keys: readonly Expression[]): Expr[] {
    const { block } = this;
    const clause = 'group statement';
    return block.within({ name: clause, alias: (name) => this.named(name, clause) }, () =>
      keys.map((key) => {
        const isAmbiguous =
          key.kind === 'column' && key.table === undefined && candidatesFor(block.names, key).length > 1;
        const selected = isAmbiguous ? this.named(key.name, clause) : this.atPosition(key, clause);
        const value = selected ?? stable(bindExpression(key, block), block);
        if (this.readsResults(value)) {
          throw cannotGroupOn(this.items.find((item) => item.bound?.value === value)?.name ?? 'an aggregate');
        }
        return value;
      }),
    );
  }

  /** A grouped column goes before an alias, and an alias before any other column. */
  bindHaving(condition: Expression, groupKeys: readonly Expr[]): Expr {
    const { block } = this;
    const clause = 'having clause';
    const alias = (name: string) => this.named(name, clause);
    const grouped = (name: string): Expr | undefined => {
      const columns = candidatesFor(block.names, { kind: 'column', name }).map((column) => column.value);
      const [first, second] = columns.filter((column) => groupKeys.some((key) => sameExpr(key, column)));
      return second ? undefined : first;
    };
    const preferred = (name: string) => grouped(name) ?? alias(name);
    return block.within({ name: clause, aggregates: true, alias, preferred }, () => bindExpression(condition, block));
  }

  /** An alias goes before a table's column, but not inside an expression. */
  bindOrder(order: readonly OrderItem[], allowsAggregates: boolean): SortKey[] {
    const { block } = this;
    const clause = 'order clause';
    const alias = (name: string) => this.named(name, clause);
    return block.within({ name: clause, aggregates: allowsAggregates, windows: allowsAggregates, alias }, () =>
      order.map(({ expression: key, descending }) => {
        const selected =
          key.kind === 'column' && key.table === undefined ? alias(key.name) : this.atPosition(key, clause);
        return { expr: selected ?? stable(bindExpression(key, block), block), descending };
      }),
    );
  }

  private bound(item: Item): NamedColumn<Expr> {
    if (item.bound) return item.bound;
    const guards = this.block.guards.splice(0);
    const outerAlias = (name: string) => this.namedBefore(item, name);
    item.bound = this.block.within({ ...FIELD_LIST, outerAlias }, item.bind);
    this.block.guards.push(...guards);
    return item.bound;
  }

  /** A subquery in an item may name an earlier item, unless that has a value only once the rows are grouped. */
  private namedBefore(item: Item, name: string): Expr | undefined {
    const value = this.named(name, FIELD_LIST.name, this.items.slice(0, this.items.indexOf(item)));
    if (value && this.readsResults(value)) throw illegalReference(name);
    return value;
  }

  /** Those of aggregates and window calls. */
  private readsResults(value: Expr): boolean {
    const { block } = this;
    const reads = block.slotsBehind([value]);
    const results = [...block.results, ...block.windows.flatMap((window) => window.calls)];
    return results.some(({ column }) => reads.has(column.index));
  }

  private named(name: string, clause: string, items = this.items): Expr | undefined {
    const [first, ...others] = items.filter((item) => sameName(item.name, name)).map((i) => this.bound(i).value);
    if (first && !others.every((other) => sameExpr(first, other))) throw ambiguousColumn(name, clause);
    return first;
  }

  private atPosition(key: Expression, clause: string): Expr | undefined {
    if (key.kind !== 'literal' || key.type !== 'integer') return undefined;
    const item = this.items[Number(key.value) - 1];
    if (!item) throw unknownColumn(key.value, clause);
    return this.bound(item).value;
  }
}

const itemOfColumn = (column: NamedColumn): Item => ({ name: column.name, bind: () => column });

function expand(item: SelectItem, block: Block): Item[] {
  if (item.kind === 'expression') {
    const { expression, text, alias: name = text } = item;
    const bind = (): NamedColumn<Expr> =>
      expression.kind === 'column'
        ? { ...block.resolve(expression), name }
        : { name, value: stable(bindExpression(expression, block), block) };
    return [{ name, bind }];
  }
  const { table } = item;
  if (!table) {
    if (block.names.tables.length === 0) throw noTablesUsed();
    return block.names.columns.map(itemOfColumn);
  }
  const tables = tablesNamed(block.names, table);
  if (tables.length === 0) throw new SqlError(ER.BAD_TABLE, `Unknown table '${table.name}'`);
  return tables.flatMap(({ columns }) => columns.map(itemOfColumn));
}
