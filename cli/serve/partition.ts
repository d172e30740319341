import { startPartitionRole } from '../instance/partition-role';
import { serveCommand } from './serve';

export const serve = serveCommand('partition', startPartitionRole);
