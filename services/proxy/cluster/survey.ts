import { pollAll } from '../../../lib/cluster/poll';
import { StatusServiceDefinition, type ReplicaStatus } from '../../../lib/gen/tidemark/internal/v1/status';
import type { RequestOf, ResponseOf } from '../../../lib/rpc/rpc';
import type { ProxyContext } from './proxy-context';

export const SURVEY_CALL = { timeoutMs: 500 };

type StatusMethods = StatusServiceDefinition['methods'];

/** Each partition server's answer, by its name, from those that give one in time. */
export async function survey<Name extends keyof StatusMethods>(
  { cluster, rpc }: ProxyContext,
  method: Name,
  request: RequestOf<StatusMethods[Name]>,
): Promise<[string, ResponseOf<StatusMethods[Name]>][]> {
  const client = rpc.client(StatusServiceDefinition);
  const answers = await pollAll(cluster.membersOf('partition'), ({ address }) =>
    client.call(address, method, request, SURVEY_CALL),
  );
  return answers.map(([{ name }, response]) => [name, response]);
}

export async function surveyReplicas(proxy: ProxyContext): Promise<(ReplicaStatus & { readonly server: string })[]> {
  const answers = await survey(proxy, 'listReplicas', { claims: undefined, withMembership: true, promise: 0 });
  return answers.flatMap(([server, { replicas }]) => replicas.map((replica) => ({ ...replica, server })));
}
