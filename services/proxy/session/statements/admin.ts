import { runClusterCommand, setParameters } from '../../access/cluster-commands';
import { changeGrants } from '../../access/grants';
import { defineUsers, dropUsers, type Actor } from '../../access/users';
import type { AdminCommand, AlterSystem } from '../../sql/syntax/ast';
import type { Execution } from '../execution';

const actorOf = ({ session, limits, warnings }: Execution): Actor => ({
  principal: session.principal,
  limits,
  warnings,
});

export function alterSystem(statement: AlterSystem, execution: Execution): Promise<void> {
  return setParameters(statement, execution.session.host.backend, actorOf(execution));
}

export function runAdminCommand(command: AdminCommand, execution: Execution): Promise<void> {
  const actor = actorOf(execution);
  switch (command.kind) {
    case 'create-user':
    case 'alter-user':
      return defineUsers(command, actor);
    case 'drop-user':
      return dropUsers(command, actor);
    case 'grant':
    case 'revoke':
      return changeGrants(command, execution.dialect.database, actor);
    default:
      return runClusterCommand(command, execution.session.host.backend, actor);
  }
}
