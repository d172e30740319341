import { parameterRef, type Expr } from '../../../../lib/sql/expression';
import type { EvaluationContext } from '../../../../lib/sql/values';
import { rewrite } from '../plan/expressions';
import type { Layout, Site } from './operator';

/** Prepares the expressions of one fragment, and sends it only the parameters that they read. */
export class Shipment {
  private readonly places = new Map<number, number>();

  constructor(
    private readonly site: Site,
    private readonly layout: Layout,
  ) {}

  readonly ship = (expr: Expr): Expr =>
    rewrite(this.site.localize(expr, this.layout), (part) => {
      if (part.kind !== 'parameter') return undefined;
      const place = this.places.get(part.index) ?? this.places.size;
      this.places.set(part.index, place);
      return parameterRef(place, part.type);
    });

  contextFor(context: EvaluationContext): EvaluationContext {
    const parameters = [];
    for (const index of this.places.keys()) parameters.push(context.parameters[index] ?? null);
    return { ...context, parameters };
  }
}
