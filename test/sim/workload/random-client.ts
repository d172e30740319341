import { ER, SqlError } from '../../../lib/base/sql-error';
import type { Isolation } from '../../../services/proxy/ports/transaction';
import { ConnectionLost } from '../cluster/connection';
import type { Item, Write } from '../history';
import type { Random } from '../world/random';
import { Client, type ReadOptions } from './client';
import { ballastSql, BUCKETS, CELLS, EVERYTHING } from './schema';
import type { SimTenant } from './tenant';

/** The errors that correct statements may get from contention and faults. */
const EXPECTED_CODES = new Set(
  [
    ER.STATEMENT_TIMEOUT,
    ER.ROLLED_BACK,
    ER.CANNOT_SERIALIZE,
    ER.DEADLOCK,
    ER.LOCK_WAIT_TIMEOUT,
    ER.SNAPSHOT_TOO_OLD,
    ER.TABLE_DEFINITION_CHANGED,
    ER.SERVER_SHUTDOWN,
  ].map(({ code }) => code),
);

/** For `catch`: lets through every error that a correct cluster would not give. */
export function tolerate(error: unknown): void {
  if (!(error instanceof ConnectionLost || (error instanceof SqlError && EXPECTED_CODES.has(error.code)))) throw error;
}

export const ACTIVITIES = [
  'write',
  'strong read',
  'weak read',
  'past read',
  'transaction',
  'serializable',
  'report',
] as const;
export type Activity = (typeof ACTIVITIES)[number];

export interface ClientPlan {
  readonly activities: readonly Activity[];
  /** The mean pause between two activities. */
  readonly thinkMs: number;
  /** The share of transactions that are too large for one log entry. */
  readonly ballastChance: number;
  /** The share of weak reads with a bound or a token of their own. Only where it is low is the version ever held. */
  readonly floorChance: number;
}

/** Does one random thing after another, on any proxy that is up. */
export class RandomClient {
  constructor(
    private readonly tenant: SimTenant,
    private readonly name: string,
    private readonly plan: ClientPlan,
    private readonly random: Random,
  ) {}

  async runWhile(goesOn: () => boolean): Promise<void> {
    const { tenant, random, plan } = this;
    let client: Client | undefined;
    while (goesOn()) {
      try {
        client ??= await this.connect();
        await this.act(client, random.pick(plan.activities));
      } catch (error) {
        tolerate(error);
        await client?.rollback().catch(tolerate);
        const isShutOut = error instanceof SqlError && error.is(ER.SERVER_SHUTDOWN);
        if (isShutOut || !client?.connection.isOpen || random.chance(0.3)) {
          client?.connection.close();
          client = undefined;
        }
      }
      // Bursts make conflicts, and pauses keep a run cheap.
      await tenant.cluster.sleep(random.chance(0.5) ? 0 : random.between(0, 4 * plan.thinkMs));
    }
    client?.connection.close();
  }

  private connect(): Promise<Client> {
    const { tenant, random } = this;
    return Client.connect(tenant, random.pick(tenant.cluster.machinesOf('proxy')), this.name, {
      timeoutMs: random.pick([60, 60, 300, 300, 2000]),
      routePolicy: random.pick(['FOLLOWER_FIRST', 'FOLLOWER_ONLY', 'NEAREST']),
      readYourWrites: random.chance(this.plan.floorChance),
    });
  }

  private act(client: Client, activity: Activity): Promise<unknown> {
    const { tenant, random } = this;
    switch (activity) {
      case 'write':
        return this.write(client, tenant.deletable.splice(0, 1));
      case 'strong read':
        return client.read(this.itemsToRead());
      case 'weak read':
        return client.read(this.itemsToRead(), this.weakly());
      case 'past read': {
        const earlier = tenant.history.reads.slice(-random.pick([3, 1000]));
        const asOf = earlier.length > 0 ? random.pick(earlier).snapshot : undefined;
        const consistency = random.pick(['STRONG', 'WEAK'] as const);
        return client.read(this.itemsToRead(), { asOf: random.pick([asOf, tenant.token || asOf]), consistency });
      }
      case 'transaction':
        return this.transact(client, random.pick(['READ-COMMITTED', 'REPEATABLE-READ']));
      case 'serializable':
        return this.transact(client, 'SERIALIZABLE');
      case 'report':
        return this.report(client);
    }
  }

  private async transact(client: Client, isolation: Isolation): Promise<void> {
    const { tenant, random } = this;
    const deletable = tenant.deletable.splice(0, 1);
    await client.begin(isolation);
    if (isolation === 'SERIALIZABLE') await client.read(this.itemsToRead());
    for (let steps = random.integer(1, 3); steps > 0; steps--) {
      if (random.chance(0.15)) {
        await client.savepoint();
        await this.write(client, deletable);
        await client.rollbackToSavepoint();
      }
      const consistency = isolation === 'READ-COMMITTED' && random.chance(0.3) ? 'WEAK' : 'STRONG';
      const statement = random.chance(0.7)
        ? this.write(client, deletable)
        : client.read(this.itemsToRead(), { consistency });
      await statement.catch((error: unknown) => {
        // A statement that fails undoes only itself, so the transaction may go on.
        tolerate(error);
        if (!client.connection.inTransaction) throw error;
      });
      if (random.chance(this.plan.ballastChance)) await client.connection.query(ballastSql(tenant.newTag()));
      if (random.chance(0.3)) await tenant.cluster.sleep(random.pick([5, 30, 200]));
    }
    await (random.chance(0.9) ? client.commit() : client.rollback());
  }

  /** Keeps one snapshot, perhaps for longer than old versions are kept. */
  private async report(client: Client): Promise<void> {
    const consistency = this.random.pick(['STRONG', 'WEAK'] as const);
    await client.begin('REPEATABLE-READ');
    await client.read(this.itemsToRead(), { consistency });
    await this.tenant.cluster.sleep(this.random.pick([10, 100, 700]));
    await client.read(EVERYTHING, { consistency });
    await client.commit();
  }

  private write(client: Client, deletable: Write[]): Promise<void> {
    const { random } = this;
    const doomed = random.chance(0.2) ? deletable.pop() : undefined;
    return doomed ? client.delete(doomed) : client.write(this.some(random.chance(0.7) ? CELLS : BUCKETS));
  }

  private weakly(): ReadOptions {
    const { random, tenant, plan } = this;
    return {
      consistency: 'WEAK',
      maxStalenessMs: random.chance(plan.floorChance) ? random.pick([0, 10, 100]) : undefined,
      minSnapshot: random.chance(plan.floorChance / 2) ? tenant.token : undefined,
    };
  }

  private itemsToRead(): readonly Item[] {
    return this.random.chance(0.3) ? this.random.pick([CELLS, EVERYTHING]) : this.some(EVERYTHING);
  }

  private some(items: readonly Item[]): Item[] {
    return this.random.shuffled(items).slice(0, this.random.pick([1, 1, 2, 3]));
  }
}
