import type { Aggregate } from '../../../../lib/sql/aggregates';
import type { ColumnExpr, Expr } from '../../../../lib/sql/expression';
import { slotsIn, slotsOf } from '../plan/expressions';
import {
  ONE_ROW,
  type Apply,
  type Computed,
  type Effects,
  type GroupResult,
  type PlanNode,
  type Project,
  type Slot,
  type Window,
} from '../plan/node';
import { columnsAddedBy, freeSlots } from '../plan/traverse';
import type { ColumnReference, Select } from '../syntax/ast';
import type { Binding } from './binding';
import type { CommonTables } from './common-tables';
import { columnText, unknownColumn } from './errors';
import { rollNode } from './rollup';
import { findIn, NO_NAMES, type NamedColumn, type Names } from './scope';

/** A node that adds columns to rows, before it has been given its input. */
export type Step = Omit<Apply, 'input'> | Omit<Effects, 'input'> | Omit<Project, 'input'>;

export interface Clause {
  /** As messages name it. */
  readonly name: string;
  /** WHERE or ON. */
  readonly filters?: boolean;
  readonly aggregates?: boolean;
  readonly windows?: boolean;
  /** Finds a name in the select list, if no table has it. */
  readonly alias?: (name: string) => Expr | undefined;
  /** The same, for a name in a subquery only. */
  readonly outerAlias?: (name: string) => Expr | undefined;
  /** Finds a name before the tables are asked. */
  readonly preferred?: (name: string) => Expr | undefined;
}

/** What surrounds a query. */
export interface Surroundings {
  readonly binding: Binding;
  readonly outer?: Block;
  readonly commonTables?: CommonTables;
}

/**
 * One SELECT, or the like part of a write, while it is being bound. Subqueries, effects, aggregates and window calls
 * are taken out of its expressions, which get a column in their place.
 */
export class Block {
  readonly binding: Binding;
  names: Names = NO_NAMES;
  clause: Clause = { name: 'field list' };
  /** Conditions under which the expression being bound is evaluated at all. */
  readonly guards: Expr[] = [];
  readonly results: GroupResult[] = [];
  readonly windows: Omit<Window, 'input'>[] = [];
  namedWindows: Select['windows'] = [];
  /** For GROUPING(). */
  rollup: { readonly keys: readonly Expr[]; readonly level: ColumnExpr } | undefined;
  /** Calls of ANY_VALUE(), which ONLY_FULL_GROUP_BY lets pass. */
  readonly anyValues: Expr[] = [];
  /** For VALUES(column). */
  inserted: ((column: ColumnReference) => Expr) | undefined;
  /** Mentions that another query has resolved: those of an upsert that name its SELECT's tables. */
  borrowed: ReadonlyMap<ColumnReference, Expr> | undefined;
  /** How often a name has been found in this block. */
  hits = 0;
  private readonly aggregates = new Map<string, ColumnExpr>();
  private pending: (Apply | Effects | Project)[] = [];

  constructor(readonly surroundings: Surroundings) {
    this.binding = surroundings.binding;
  }

  /** For the queries inside it. */
  get inside(): Surroundings {
    return { ...this.surroundings, outer: this };
  }

  get hasSteps(): boolean {
    return this.pending.length > 0;
  }

  within<T>(clause: Clause, bind: () => T): T {
    const before = this.clause;
    this.clause = clause;
    try {
      return bind();
    } finally {
      this.clause = before;
    }
  }

  /** This block, and then those around it. */
  lineage(): Block[] {
    return [this, ...(this.surroundings.outer?.lineage() ?? [])];
  }

  resolve(reference: ColumnReference): NamedColumn<Expr> {
    for (const block of this.lineage()) {
      const column = block.find(reference, this.clause.name, block !== this);
      if (!column) continue;
      block.hits++;
      return column;
    }
    throw unknownColumn(columnText(reference), this.clause.name);
  }

  private find(reference: ColumnReference, clause: string, isOuter: boolean): NamedColumn<Expr> | undefined {
    const { name } = reference;
    const named = (value: Expr | undefined) => value && { name, value };
    if (this.borrowed?.has(reference)) return named(this.borrowed.get(reference));
    if (reference.table !== undefined) return findIn(this.names, reference, clause);
    const { preferred, outerAlias, alias = isOuter ? outerAlias : undefined } = this.clause;
    return named(preferred?.(name)) ?? findIn(this.names, reference, clause) ?? named(alias?.(name));
  }

  addAggregate(aggregate: Aggregate): ColumnExpr {
    const text = JSON.stringify(aggregate);
    const known = this.aggregates.get(text);
    if (known) return known;
    const column = this.binding.newColumn(aggregate.type, aggregate.nullable);
    this.aggregates.set(text, column);
    this.results.push({ column, aggregate });
    return column;
  }

  /** Keeps the step until a clause needs its columns, so that it runs as late, and on as few rows, as it can. */
  defer(step: Step): void {
    this.pending.push({ ...step, input: ONE_ROW });
  }

  /** Puts the steps that the expressions need on top of the node. `later` are columns that do not exist yet. */
  provide(node: PlanNode, exprs: readonly Expr[], later: readonly ColumnExpr[] = []): PlanNode {
    if (!this.hasSteps) return node;
    let chosen = this.stepsFor(slotsIn(exprs));
    // Effects read what other effects wrote for the same row, so they run together.
    if ([...chosen].some((step) => step.kind === 'effects')) {
      const effects = this.stepsWithout(later).filter((step) => step.kind === 'effects');
      chosen = this.stepsFor(slotsIn([...exprs, ...effects.flatMap(columnsAddedBy)]));
    }
    const steps = this.pending.filter((step) => chosen.has(step));
    this.pending = this.pending.filter((step) => !chosen.has(step));
    return steps.reduce(stack, node);
  }

  /** Makes the waiting steps, which will run above a rollup, read its keys. */
  rollSteps(keys: readonly Computed[]): void {
    this.pending = this.pending.map((step) => rollNode(step, keys));
  }

  needsSteps(expr: Expr): boolean {
    return this.stepsFor(slotsIn([expr])).size > 0;
  }

  provideAll(node: PlanNode): PlanNode {
    return this.pending.splice(0).reduce(stack, node);
  }

  /** The columns that the steps behind these expressions read, with the expressions' own. */
  slotsBehind(exprs: readonly Expr[]): Set<Slot> {
    const slots = slotsIn(exprs);
    this.stepsFor(slots);
    return slots;
  }

  private stepsFor(needed: Set<Slot>): Set<PlanNode> {
    const chosen = new Set<PlanNode>();
    for (const step of this.pending.toReversed()) {
      if (!columnsAddedBy(step).some((column) => needed.has(column.index))) continue;
      chosen.add(step);
      for (const slot of freeSlots(step)) needed.add(slot);
    }
    return chosen;
  }

  private stepsWithout(missing: readonly ColumnExpr[]): PlanNode[] {
    const unavailable = new Set(slotsOf(missing));
    return this.pending.filter((step) => {
      if (![...freeSlots(step)].some((slot) => unavailable.has(slot))) return true;
      for (const column of columnsAddedBy(step)) unavailable.add(column.index);
      return false;
    });
  }
}

function stack(input: PlanNode, step: Apply | Effects | Project): PlanNode {
  if (step.kind === 'effects' && input.kind === 'effects') {
    return { ...input, effects: [...input.effects, ...step.effects] };
  }
  return { ...step, input };
}
