import { ER, errorKind, SqlError } from '../../../lib/base/sql-error';
import type { Backend, Tenant } from '../ports/tenant';
import type { AlterSystem, CreateTenant, DeleteServers, DropTenant, SwitchLeader } from '../sql/syntax/ast';
import { ROOT, ROOT_KEY, storedAccounts } from './accounts';
import { nativeVerifier } from './passwords';
import { passOver, type Actor } from './users';

const TENANT_EXISTS = errorKind(5156);
const NO_SUCH_TENANT = errorKind(5157);

const noSuchTenant = (name: string): SqlError => new SqlError(NO_SUCH_TENANT, `Tenant '${name}' does not exist`);

export async function runClusterCommand(
  command: CreateTenant | DropTenant | DeleteServers | SwitchLeader,
  backend: Backend,
  actor: Actor,
): Promise<void> {
  const { admin } = backend;
  const { principal, limits } = actor;
  principal.requireAdministrator();
  switch (command.kind) {
    case 'create-tenant': {
      const { name, logStreams: streams, rootPassword } = command;
      // Without a password of its own it gets that of the cluster's root, so that no new tenant stands open.
      const verifier =
        rootPassword === undefined
          ? storedAccounts.read(principal.tenant.catalog).get(ROOT_KEY)?.verifier
          : nativeVerifier(rootPassword);
      const entries = new Map([storedAccounts.entry(ROOT_KEY, { ...ROOT, verifier })]);
      if (await admin.createTenant({ name, streams, entries }, limits)) return;
      return passOver(command.ifNotExists, new SqlError(TENANT_EXISTS, `Tenant '${name}' already exists`), actor);
    }
    case 'drop-tenant':
      if (await admin.dropTenant(command.name, limits)) return;
      return passOver(command.ifExists, noSuchTenant(command.name), actor);
    case 'delete-server':
      for (const server of command.servers) {
        await (command.cancel ? admin.addServer(server, limits) : admin.deleteServer(server, limits));
      }
      return;
    case 'switch-leader':
      // Stream numbers are unique in the cluster, so the tenant only has to exist.
      await tenantNamed(command.tenant, backend, actor);
      return admin.switchLeader(command.stream, command.server, limits);
  }
}

export async function setParameters({ assignments }: AlterSystem, backend: Backend, actor: Actor): Promise<void> {
  actor.principal.require('SUPER');
  const [name, ...others] = new Set(assignments.map(({ tenant }) => tenant));
  if (others.length > 0) {
    throw new SqlError(ER.WRONG_ARGUMENTS, 'One ALTER SYSTEM sets the parameters of one tenant; write one for each');
  }
  const tenant = await tenantNamed(name, backend, actor);
  await tenant.setParameters(assignments, actor.limits);
}

async function tenantNamed(name: string | undefined, backend: Backend, { principal, limits }: Actor): Promise<Tenant> {
  if (name === undefined || name === principal.tenant.name) return principal.tenant;
  principal.requireAdministrator();
  const tenant = await backend.tenant(name, limits);
  if (!tenant) throw noSuchTenant(name);
  return tenant;
}
