import type { Page, Pages, Service, ServiceContext } from '../../../lib/service/service';
import type { Backend } from '../ports/tenant';
import { collectStatus } from './collect';
import { StatusHistory } from './history';
import { CONTENT_SECURITY_POLICY, wholePage } from './page/document';
import { overview } from './page/overview';
import { STATUS_PATH } from './report';

const answer = (type: string, body: string): Page => ({
  body,
  headers: {
    'content-type': `${type}; charset=utf-8`,
    'cache-control': 'no-store',
    'content-security-policy': CONTENT_SECURITY_POLICY,
  },
});

export function statusPages(context: ServiceContext, backend: Backend & Service): Pages {
  const history = new StatusHistory(context.runtime.clock, () => collectStatus(context, backend));
  return new Map([
    ['/', async () => answer('text/html', wholePage(overview(await history.observe(), history.observations)))],
    [STATUS_PATH, async () => answer('application/json', JSON.stringify((await history.observe()).report))],
  ]);
}
