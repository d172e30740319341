import { DEFAULT_TENANT } from '../../../lib/base/ids';
import { ER } from '../../../lib/base/sql-error';
import { DEFAULT_STREAMS_PER_TENANT, tenantStreamIds } from '../../../lib/cluster/placement';
import type { Fault } from './stage';

const STREAMS = tenantStreamIds(DEFAULT_TENANT, DEFAULT_STREAMS_PER_TENANT);
const CANNOT_DROP = 1091;
/** An earlier change may or may not have happened, so the next one may find nothing to do. */
const ALREADY_SO = [ER.DUP_KEY_NAME.code, ER.DUP_FIELD_NAME.code, ER.TABLE_EXISTS.code, ER.BAD_TABLE.code, CANNOT_DROP];

const REFUSED = [ER.WRONG_ARGUMENTS.code, ER.INTERRUPTED.code];

const SCHEMA_CHANGES = [
  ['CREATE INDEX by_bucket ON entries (bucket)', 'DROP INDEX by_bucket ON entries'],
  ['ALTER TABLE cells ADD COLUMN extra INT NOT NULL DEFAULT 7', 'ALTER TABLE cells DROP COLUMN extra'],
  ['ALTER TABLE entries MODIFY bucket BIGINT NOT NULL', 'ALTER TABLE entries MODIFY bucket INT NOT NULL'],
  ['CREATE TABLE scratch (id INT PRIMARY KEY) PARTITION BY HASH (id) PARTITIONS 2', 'DROP TABLE scratch'],
] as const;

/** Things done on purpose, through SQL, while the rest goes wrong. */
export const OPERATOR_FAULTS = {
  async 'schema change'(stage) {
    const tenant = stage.random.pick(stage.tenants);
    const [change, reversal] = stage.random.pick(SCHEMA_CHANGES);
    await stage.administer(tenant, change, ALREADY_SO);
    await stage.hold();
    if (stage.random.chance(0.5)) await stage.administer(tenant, reversal, ALREADY_SO);
  },

  async 'replay delay'(stage) {
    const { cluster, random } = stage;
    const tenant = random.pick(stage.tenants);
    const where = random.chance(0.7) ? ` SERVER = '${random.pick(cluster.seeds)}'` : '';
    await stage.administer(tenant, `ALTER SYSTEM SET replay_delay = '${random.pick([20, 200, 3000])}ms'${where}`);
    await stage.hold();
    await stage.administer(tenant, `ALTER SYSTEM SET replay_delay = '0s'${where}`);
  },

  async 'leader switch'(stage) {
    const { cluster, random } = stage;
    const sql = `ALTER SYSTEM SWITCH REPLICA LEADER LS = ${random.pick(STREAMS)} SERVER = '${random.pick(cluster.seeds)}'`;
    await stage.administer(stage.tenants[0], sql, REFUSED);
  },

  'added server'(stage) {
    const machine = stage.cluster.addMachine('partition', stage.random.chance(0.3));
    stage.note(`add ${machine.name}`);
    machine.start();
    return Promise.resolve();
  },

  async 'deleted server'(stage) {
    const { cluster, random } = stage;
    if (cluster.machinesOf('partition').length === 3) cluster.addMachine('partition').start();
    await stage.hold();
    const sql = `ALTER SYSTEM DELETE SERVER '${random.pick(cluster.seeds)}'`;
    await stage.administer(stage.tenants[0], sql, REFUSED);
  },
} satisfies Record<string, Fault>;
