import { startProxyRole } from '../instance/proxy-role';
import { serveCommand } from './serve';

export const serve = serveCommand('proxy', startProxyRole);
