import { BIGINT, varchar } from '../../../../lib/sql/types';
import type { SystemView } from '../../ports/tenant';
import type { VirtualTable } from '../catalog/catalog';
import { SYSTEM_DATABASE } from '../catalog/names';

const TEXT = varchar(1024);

export const systemTable = (view: SystemView): VirtualTable => ({
  kind: 'virtual',
  database: SYSTEM_DATABASE,
  name: view.name,
  columns: view.columns.map(({ name, type }) => ({ name, type: type === 'text' ? TEXT : BIGINT, nullable: true })),
  rows: () => view.rows(),
});
