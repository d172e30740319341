import type { Expression, Select, TableExpression } from '../syntax/ast';

type SyntaxNode = Expression | TableExpression | Select;

/** The nodes of one kind anywhere in a piece of a syntax tree. */
export function nodesOfKind<Kind extends SyntaxNode['kind']>(tree: unknown, kind: Kind) {
  const found: Extract<SyntaxNode, { kind: Kind }>[] = [];
  const pending = [tree];
  while (pending.length > 0) {
    const part = pending.pop();
    if (typeof part !== 'object' || part === null) continue;
    if ('kind' in part && part.kind === kind) found.push(part as (typeof found)[number]);
    for (const child of Object.values(part)) if (typeof child === 'object') pending.push(child);
  }
  return found;
}
