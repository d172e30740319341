import type { Warnings } from '../../../../lib/sql/values';
import type { Tenant } from '../../ports/tenant';
import type { Limits } from '../../ports/transaction';
import type { CatalogReader } from '../catalog';
import type { Engine, SessionContext } from '../engine-contract';

export interface DefinitionContext {
  readonly tenant: Pick<Tenant, 'changeSchema'>;
  readonly limits: Limits;
  readonly engine: Engine;
  readonly session: SessionContext;
  readonly readCatalog: CatalogReader;
  readonly warnings: Warnings;
  /** NOW(), in microseconds since 1970. */
  readonly nowUs: number;
}
