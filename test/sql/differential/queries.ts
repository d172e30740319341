import type { Dice } from './dice';
import { COLUMNS, plainValue, probeValue, TABLES, type Column, type Kind } from './schema';

/** Columns by their qualified names. */
export type Scope = readonly Column[];

export interface RandomQuery {
  readonly sql: string;
  /** Its ORDER BY leaves no ties, so the rows must come in the same order. */
  readonly ordered: boolean;
}

const KINDS: readonly Kind[] = ['integer', 'integer', 'integer', 'decimal', 'text', 'date'];
const COMPARISONS = ['=', '=', '=', '<', '<=', '>', '>=', '<>', '<=>'];

export const scopeOf = (alias: string): Scope => COLUMNS.map(({ name, kind }) => ({ name: `${alias}.${name}`, kind }));

/** Random SQL whose result is the same on any correct server. */
export class QueryMaker {
  private aliases = 0;

  constructor(
    private readonly dice: Dice,
    private readonly tables: readonly string[] = Object.keys(TABLES),
  ) {}

  query(): RandomQuery {
    const { dice } = this;
    const kinds = dice.some(1, 4, () => dice.pick(KINDS));
    const body = dice.oneOf(
      () => this.select(kinds, [], 2),
      () => this.select(kinds, [], 2),
      () => this.select(kinds, [], 2),
      () => this.windowed(kinds),
      () => {
        const operator = dice.pick(['union', 'union all', 'intersect', 'except']);
        return `${this.select(kinds, [], 1)} ${operator} ${this.select(kinds, [], 1)}`;
      },
    );
    if (dice.chance(0.15)) return { sql: this.firstByKey(), ordered: true };
    const ordered = dice.chance(0.5);
    return { sql: ordered ? `${body} ${this.orderAndLimit(kinds.length)}` : body, ordered };
  }

  condition(scope: Scope, depth: number): string {
    const { dice } = this;
    const { name, kind } = dice.pick(scope);
    const [value, not] = [() => probeValue(dice, kind), dice.chance(0.2) ? 'not ' : ''];
    // MariaDB wrongly drops the NULL rows of an outer join when a row comparison spans both of its sides.
    const sameTable = scope.filter((column) => column.name.split('.')[0] === name.split('.')[0]);
    const simple = (): string =>
      dice.oneOf(
        () => `${name} ${dice.pick(COMPARISONS)} ${value()}`,
        () => `${value()} ${dice.pick(COMPARISONS)} ${name}`,
        () => `${name} ${dice.pick(COMPARISONS)} ${this.expression(scope, kind, 0)}`,
        () => `${name} ${not}between ${value()} and ${value()}`,
        () => `${name} ${not}in (${dice.some(1, 5, value).join(', ')})`,
        () => `${name} is ${not}null`,
        () => `${this.column(scope, 'text')} ${not}like '${dice.pick(['a%', 'AB%', 'ab_', '%b', 'b', 'abc%'])}'`,
        () =>
          `(${this.column(sameTable, 'integer')}, ${name}) ${dice.pick(['=', '>', '<='])} (${dice.integer(0, 9)}, ${plainValue(dice, kind)})`,
      );
    if (depth === 0) return simple();
    const part = (): string => this.condition(scope, depth - 1);
    return dice.oneOf(
      simple,
      simple,
      () => `(${part()} and ${part()})`,
      () => `${not}(${part()} or ${part()})`,
      () => `(${simple()} or ${simple()} or ${simple()})`,
      () =>
        dice.oneOf(
          () => `${name} ${not}in (${this.select([kind], dice.chance(0.4) ? scope : [], 0)})`,
          () => `${not}exists (${this.select(['integer'], scope, depth - 1, false)})`,
          () => `${name} ${dice.pick(['>', '<='])} ${dice.pick(['any', 'all'])} (${this.select([kind], [], 0, false)})`,
          () => `${name} ${dice.pick(COMPARISONS)} ${this.scalar(kind, dice.chance(0.5) ? scope : [])}`,
        ),
    );
  }

  expression(scope: Scope, kind: Kind, depth: number): string {
    const { dice } = this;
    const column = (): string => this.column(scope, kind);
    if (dice.chance(0.7)) return column();
    return dice.oneOf(
      () =>
        kind === 'integer' || kind === 'decimal'
          ? `${column()} ${dice.pick(['+', '-'])} ${this.column(scope, 'integer')}`
          : column(),
      () => `coalesce(${column()}, ${column()})`,
      () => `case when ${this.condition(scope, 0)} then ${column()} else ${column()} end`,
      () => (depth > 0 ? this.scalar(kind, scope) : column()),
    );
  }

  /** Gives columns named c0, c1 and so on. */
  select(kinds: readonly Kind[], outer: Scope, depth: number, mayGroup = true): string {
    const { dice } = this;
    const { text, scope } = this.from(depth);
    const where = this.where(scope, outer, depth);
    if (!mayGroup || dice.chance(0.7)) {
      const items = kinds.map((kind, at) => `${this.expression(scope, kind, depth)} as c${at}`);
      return `select ${dice.chance(0.2) ? 'distinct ' : ''}${items.join(', ')} from ${text}${where}`;
    }
    const keys: string[] = [];
    const items = kinds.map((kind, at) => {
      const item = dice.chance(0.4) ? keys[keys.push(this.column(scope, kind)) - 1] : this.aggregate(scope, kind);
      return `${item} as c${at}`;
    });
    const test = () =>
      keys.length > 0 && dice.chance(0.5) ? `${dice.pick(keys)} is not null` : `count(*) > ${dice.integer(0, 3)}`;
    const grouping =
      keys.length > 0 ? ` group by ${keys.join(', ')}${dice.chance(0.3) ? ` having ${test()}` : ''}` : '';
    return `select ${items.join(', ')} from ${text}${where}${grouping}`;
  }

  private column(scope: Scope, kind: Kind): string {
    return this.dice.pick(scope.filter((column) => column.kind === kind)).name;
  }

  private aggregate(scope: Scope, kind: Kind): string {
    const { dice } = this;
    const column = this.column(scope, kind);
    const options = [`min(${column})`, `max(${column})`];
    if (kind === 'decimal') options.push(`sum(${column})`, `sum(distinct ${column})`);
    if (kind === 'integer')
      options.push('count(*)', `count(${dice.pick(scope).name})`, `count(distinct ${dice.pick(scope).name})`);
    return dice.pick(options);
  }

  private scalar(kind: Kind, outer: Scope): string {
    const { text, scope } = this.table();
    return `(select ${this.aggregate(scope, kind)} from ${text}${this.where(scope, outer, 0)})`;
  }

  private where(scope: Scope, outer: Scope, depth: number): string {
    const conditions = this.dice.some(0, 2, () => this.condition(scope, depth));
    if (outer.length > 0) conditions.push(this.link(scope, outer));
    return conditions.length > 0 ? ` where ${conditions.join(' and ')}` : '';
  }

  private link(left: Scope, right: Scope): string {
    const kind = this.dice.pick(KINDS);
    const operator = this.dice.chance(0.85) ? '=' : this.dice.pick(['<', '>=', '<=>']);
    return `${this.column(left, kind)} ${operator} ${this.column(right, kind)}`;
  }

  private table(): { text: string; scope: Scope } {
    const alias = `t${this.aliases++}`;
    return { text: `${this.dice.pick(this.tables)} ${alias}`, scope: scopeOf(alias) };
  }

  private derived(): { text: string; scope: Scope } {
    const alias = `v${this.aliases++}`;
    const kinds = [...new Set(KINDS)];
    const query = this.dice.oneOf(
      () => this.select(kinds, [], 0),
      () => `${this.select(kinds, [], 0)} union all ${this.select(kinds, [], 0)}`,
      () => `${this.select(kinds, [], 0)} ${this.orderAndLimit(kinds.length)}`,
    );
    return { text: `(${query}) ${alias}`, scope: kinds.map((kind, at) => ({ name: `${alias}.c${at}`, kind })) };
  }

  private from(depth: number): { text: string; scope: Scope } {
    const { dice } = this;
    const item = () => (depth > 0 && dice.chance(0.2) ? this.derived() : this.table());
    let { text, scope } = item();
    for (let joins = dice.chance(0.5) ? 0 : dice.integer(depth > 0 ? 1 : 0, depth); joins > 0; joins--) {
      const next = item();
      const extra = dice.chance(0.3)
        ? ` and ${this.condition([...scope, ...next.scope], dice.chance(0.2) ? 1 : 0)}`
        : '';
      text += ` ${dice.pick(['join', 'join', 'left join', 'left join', 'right join'])} ${next.text} on ${this.link(scope, next.scope)}${extra}`;
      scope = [...scope, ...next.scope];
    }
    return { text, scope };
  }

  private orderAndLimit(width: number): string {
    const { dice } = this;
    const keys = Array.from({ length: width }, (_, at) => `${at + 1}${dice.chance(0.3) ? ' desc' : ''}`);
    return `order by ${keys.join(', ')}${dice.chance(0.6) ? ` limit ${dice.integer(0, 8)} offset ${dice.integer(0, 3)}` : ''}`;
  }

  /** The kind of query whose order an index can give. */
  private firstByKey(): string {
    const { dice } = this;
    const { text, scope } = this.table();
    const keys = dice.pick([[0], [0, 1], [1, 0], [2], [2, 3], [2, 0], [5, 3], [4, 0], [1, 4], [6], [3, 1]]);
    const names = keys.map((at) => scope[at]!.name);
    const direction = dice.pick(['', ' desc']);
    const order = names.map((name) => name + direction).join(', ');
    return `select ${names.join(', ')} from ${text}${this.where(scope, [], 0)} order by ${order} limit ${dice.integer(1, 30)}`;
  }

  private windowed(kinds: readonly Kind[]): string {
    const { dice } = this;
    const { text, scope } = this.table();
    const all = scope.map((column) => column.name).join(', ');
    const items = kinds.map((kind, at) => {
      const column = this.column(scope, kind);
      const partition = dice.chance(0.6) ? `partition by ${dice.pick(scope).name} ` : '';
      const loose = `${partition}order by ${this.column(scope, 'integer')}${dice.pick(['', ' desc'])}`;
      const total = `${loose}, ${all}`;
      const rows = dice.pick([
        '2 preceding and current row',
        '1 preceding and 1 following',
        'current row and unbounded following',
      ]);
      const options = [
        column,
        `max(${column}) over (${loose})`,
        `lag(${column}, 2) over (${total})`,
        `first_value(${column}) over (${total})`,
      ];
      if (kind === 'decimal') options.push(`sum(${column}) over (${total} rows between ${rows})`);
      if (kind === 'integer') {
        options.push(
          `rank() over (${loose})`,
          `dense_rank() over (${loose})`,
          `row_number() over (${total})`,
          `ntile(3) over (${total})`,
        );
        options.push(
          `count(*) over (${partition}order by ${scope[0]!.name} range between 3 preceding and 2 following)`,
        );
      }
      return `${dice.pick(options)} as c${at}`;
    });
    return `select ${items.join(', ')} from ${text}${this.where(scope, [], 0)}`;
  }
}
