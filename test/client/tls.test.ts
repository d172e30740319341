import { createClient, type ClientOptions } from '../../client';
import { InProcessCluster } from '../../cli/cluster/in-process';
import { Certificates, OPENSSL } from '../support/certificates';
import { describeWithTool } from '../support/tools';

describeWithTool(OPENSSL, 'a proxy with a certificate', () => {
  let certificates: Certificates;
  let cluster: InProcessCluster;
  beforeAll(async () => {
    certificates = new Certificates();
    const { cert, key } = certificates.pem;
    cluster = await InProcessCluster.start({ servers: 1, tls: { cert: String(cert), key: String(key) } });
  });
  afterAll(() => cluster.stop().finally(() => certificates.remove()));

  function ask(options: Partial<ClientOptions>): Promise<unknown> {
    const client = createClient({ proxies: cluster.grpc, ...options });
    return client.query('SELECT 1 AS one').finally(() => client.close());
  }

  test('serves a client that trusts its authority', async () => {
    const tls = { ca: certificates.pem.ca, serverName: 'localhost' };
    expect(await ask({ tls })).toMatchObject({ rows: [{ one: 1 }] });
  });

  test('is not trusted under another authority or name, or without TLS', async () => {
    for (const tls of [true, { ca: certificates.pem.ca, serverName: 'other.invalid' }, false]) {
      await expect(ask({ tls, connectTimeoutMs: 200 })).rejects.toMatchObject({ code: 2003 });
    }
  });
});
