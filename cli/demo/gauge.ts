import { Client, credentials } from '@grpc/grpc-js';
import { defined } from '../../lib/base/assert';
import { type ExecuteResponse, ReplicaRole, SqlServiceDefinition } from '../../lib/gen/tidemark/v1/sql';
import { grpcDefinition } from '../../lib/rpc/grpc-definition';
import type { Address } from '../../lib/runtime/network';

const EXECUTE = grpcDefinition(SqlServiceDefinition).execute;

export const readSql = (level: 'WEAK' | 'STRONG'): string =>
  `SELECT /*+ READ_CONSISTENCY(${level}) */ level FROM gauge`;

export interface Reading {
  readonly level: number;
  readonly server: string;
  readonly role: 'leader' | 'follower';
  readonly stalenessMs: number;
}

/** A table of one row whose value only rises, reached through the public gRPC API. */
export class Gauge {
  /** The highest level whose write was acknowledged. */
  written = 0;
  private readonly client: Client;

  constructor(proxy: Address) {
    this.client = new Client(proxy, credentials.createInsecure(), { 'grpc.enable_http_proxy': 0 });
  }

  async create(): Promise<void> {
    await this.execute('CREATE TABLE gauge (id INT PRIMARY KEY, level INT NOT NULL)');
    await this.execute('INSERT INTO gauge VALUES (1, 0)');
  }

  /** May be repeated after an unknown outcome. */
  async raise(): Promise<void> {
    const level = this.written + 1;
    await this.execute(`UPDATE gauge SET level = GREATEST(level, ${level}) WHERE id = 1`);
    this.written = level;
  }

  async read(consistency: 'WEAK' | 'STRONG'): Promise<Reading> {
    const response = await this.execute(readSql(consistency));
    const { servers, role, stalenessUs } = defined(response.summary?.read, "the read's report");
    return {
      level: Number(firstCell(response)),
      server: servers.join(),
      role: role === ReplicaRole.LEADER ? 'leader' : 'follower',
      stalenessMs: Math.ceil(stalenessUs / 1000),
    };
  }

  /** Of the table's replica on `server`. */
  async lagMs(server: string): Promise<number> {
    const sql = `SELECT lag_us FROM tidemark.replicas WHERE server = '${server}'
      AND stream IN (SELECT stream FROM tidemark.partitions WHERE table_name = 'gauge')`;
    return Math.round(Number(firstCell(await this.execute(sql))) / 1000);
  }

  execute(sql: string): Promise<ExecuteResponse> {
    const { path, requestSerialize, responseDeserialize } = EXECUTE;
    const request = { sql, parameters: [], database: 'test', read: undefined };
    return new Promise((resolve, reject) => {
      this.client.makeUnaryRequest(path, requestSerialize, responseDeserialize, request, (error, response) =>
        error ? reject(error) : resolve(defined(response, 'a response')),
      );
    });
  }
}

const firstCell = ({ rows }: ExecuteResponse): unknown => rows[0]?.values[0]?.kind?.value;
