import { defined } from '../../lib/base/assert';
import { startProxy } from '../../services/proxy';
import type { StartRole } from './instance';

export const startProxyRole: StartRole = (context, { clients }) =>
  startProxy(context, defined(clients, "a proxy's ports"));
